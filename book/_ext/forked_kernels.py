"""Kernels that are forked from one process, which has imported the libraries already.

Each chapter still has a new process and no names. It is only spared the seconds that
those imports take.
"""

import multiprocessing
import os
import signal
import sys
import threading
from multiprocessing.process import BaseProcess
from typing import Any

from jupyter_client.connect import KernelConnectionInfo
from jupyter_client.manager import AsyncKernelManager
from jupyter_client.provisioning import LocalProvisioner


def kernel_manager() -> type[AsyncKernelManager]:
    """For nbclient. Windows cannot fork, and macOS's libraries may not survive it."""
    return _ForkingManager if sys.platform == "linux" else AsyncKernelManager


class _ForkingManager(AsyncKernelManager):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.provisioner = _Provisioner(kernel_spec=self.kernel_spec, parent=self)


class _Provisioner(LocalProvisioner):
    async def launch_kernel(
        self, cmd: list[str], **options: Any
    ) -> KernelConnectionInfo:
        arguments = cmd[cmd.index("-f") :]  # from the connection file on
        forks = multiprocessing.get_context("forkserver")
        forks.set_forkserver_preload([f"{__package__}.preloaded"])
        child = forks.Process(target=_be_a_kernel, args=(arguments, options["cwd"]))
        child.start()
        self.process = _AsPopen(child)  # type: ignore[assignment]
        self.pid = self.pgid = child.pid
        return self.connection_info


class _AsPopen:
    """As much of subprocess.Popen as the provisioner uses."""

    stdin = stdout = stderr = None

    def __init__(self, child: BaseProcess) -> None:
        self._child = child
        self.wait = child.join
        self.kill = child.kill
        self.terminate = child.terminate

    def poll(self) -> int | None:
        return self._child.exitcode

    def send_signal(self, number: int) -> None:
        if self._child.pid and self.poll() is None:
            os.kill(self._child.pid, number)


def _be_a_kernel(arguments: list[str], folder: str) -> None:
    from ipykernel.kernelapp import launch_new_instance

    os.setsid()  # so that a signal to its group reaches whatever it starts, and no more
    os.chdir(folder)
    threading.Thread(target=_end_with_the_build, daemon=True).start()
    # Told of no parent, it would print advice for whoever started it by hand.
    launch_new_instance(arguments, parent_handle=os.getppid())


def _end_with_the_build() -> None:
    if build := multiprocessing.parent_process():
        build.join()
        os.killpg(os.getpid(), signal.SIGKILL)
