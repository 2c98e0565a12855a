"""Exceptions. A file operation that the system refuses raises the usual `OSError`."""


class OutcoreError(Exception):
    """The base of all others."""


class ArgumentError(OutcoreError, ValueError):
    """A parameter is out of range, or does not suit the graph or the method."""


class InputError(OutcoreError, ValueError):
    """The input is malformed or ambiguous."""


class _EdgesError(InputError, ArgumentError):
    """Edges in memory are refused. They are an input, as a file is, and also an argument."""


class StoreError(OutcoreError):
    """A store is damaged, missing, too new, in use or in the way."""


class BudgetError(OutcoreError, MemoryError):
    """The job does not fit `memory`. The message names a budget that is enough."""


class OutcoreWarning(UserWarning):
    """What the command line prints as a note, such as a guess about the input."""
