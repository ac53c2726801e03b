"""The errors that motviz raises on purpose."""


class MotvizError(Exception):
    """Base of every error that motviz raises on purpose."""


class InputError(MotvizError, ValueError):
    """An argument or a file does not describe a valid problem."""


class InfeasibleError(MotvizError):
    """Every plan with the given marginals puts mass on a forbidden tuple."""

    def __str__(self) -> str:
        return super().__str__() or (
            "The problem is infeasible: every plan with these marginals uses a forbidden tuple."
        )


class UnsupportedError(MotvizError):
    """A method cannot run on this structure."""


class TooLargeError(UnsupportedError):
    """The work is past a stated limit, and was refused before it began."""


class OracleError(MotvizError):
    """An oracle gave an answer that cannot be right."""
