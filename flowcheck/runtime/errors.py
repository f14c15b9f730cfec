"""The errors that name a cause which the user can mend."""


class InputError(ValueError):
    """A file, value or option that cannot be used. The message says which, and what to do.

    Example:
        >>> flowcheck.Instance(r=[0], p=[])
        Traceback (most recent call last):
        flowcheck.runtime.errors.InputError: there are 1 release dates but 0 processing times
    """


class RuleError(InputError):
    """A rule that does not load, does not compile, raises, or returns something other than a boolean.

    Example:
        >>> flowcheck.rules.sibling(adjacent=True)
        Traceback (most recent call last):
        flowcheck.runtime.errors.RuleError: adjacent=True is for swap rules only
    """


class RuleStuck(RuleError):
    """A rule that does not return."""


class RuleOverflow(RuleError):
    """A compiled rule that differs from Python because its numbers are too large."""


class RuleInexact(RuleError):
    """A condition that is not run, because its floats or divisions would not be exact on such numbers."""


class Unsettled(Exception):
    """A limit or Ctrl-C came before the answer."""


class CheckFailed(RuntimeError):
    """flowcheck contradicted itself, so no verdict can be trusted."""


def quoted(value: object) -> str:
    """A piece of input, short and harmless enough for a message."""
    if isinstance(value, int) and abs(value) > 10**40:
        return "a number of over 40 digits"
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 40 else text[:37] + "..."
