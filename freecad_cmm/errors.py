"""The errors that users are meant to see. Whichever is raised, the document is as it was."""


class InputError(ValueError):
    """Bad input. The message names the cause and what to do."""


class KernelError(RuntimeError):
    """The kernel is missing, crashed or was cancelled."""


class NoKernel(KernelError):
    """No kernel has been built or named yet."""


class Cancelled(KernelError):
    """The user stopped the kernel."""
