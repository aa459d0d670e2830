"""The ways in which a run can go wrong. Each message is a sentence for the user."""

TRY_FIT = "; FIT = T flies such a tour, with the dates of any planned burns in BURNS"


class DeckError(Exception):
    """A deck cannot be run. The message lists every fault, each with its card."""


class InputError(Exception):
    """Values that are good one by one do not make a problem.

    `names` are the variables involved, the likeliest culprit first; `element` is its place there.
    """

    def __init__(self, message: str, *names: str, element: int = 0) -> None:
        super().__init__(message)
        self.names, self.element = names, element


class CaseError(Exception):
    """A case cannot go on. The other cases of its deck still run."""


class CommandError(Exception):
    """A command cannot be carried out: a file is missing, unreadable or cannot be written."""


class DrawingError(CommandError):
    """A picture cannot be made. It costs no result."""


class NoListingError(CommandError):
    """A file that is to be compared holds something other than a listing."""


class WorkerError(Exception):
    """A worker process died."""


class EphemerisError(InputError, CaseError):
    """The ephemeris cannot give a body's place: a fault of the deck if that is seen in time."""

    def __init__(self, message: str) -> None:
        super().__init__(message, "EPHEMERIS")
