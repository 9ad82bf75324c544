"""The machinery behind indices.py, allocation.py and baselines.py: for speed, and for digits.

=============================== ==========================================================
tableau, index_solver           The index sweep, compiled; and who solves which arm
knapsack                        The day's best roster, by tabulating, transport or search
priced_arms, relaxation         Each arm alone at the workers' prices; and those prices
joint                           All the arms as one decision process
elimination, chains             A Markov chain's equations, in floats
digits                          The same in many digits, and the ladder that leads there
highs, running                  The solver of linear programs; compiling and threads
=============================== ==========================================================
"""
