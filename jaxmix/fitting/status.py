"""Why a fit stopped."""

import enum


class Status(enum.IntEnum):
    """The state of one run."""

    RUNNING = 0
    MINIMUM = enum.auto()
    ROUNDING = enum.auto()
    FLAT = enum.auto()
    LEVEL = enum.auto()
    STALLED = enum.auto()
    BAD_START = enum.auto()
    NO_EFFECT = enum.auto()
    UNSETTLED = enum.auto()
    INTERRUPTED = enum.auto()


CONVERGED = (Status.MINIMUM, Status.ROUNDING, Status.FLAT, Status.LEVEL)

REASONS = {
    Status.RUNNING: "it used all of max_steps; raise that, or fit again from result.model",
    Status.MINIMUM: "the remaining step is a negligible fraction of a standard error",
    Status.ROUNDING: "the remaining step is lost in rounding",
    Status.FLAT: "no step lowers the misfit, and its gradient is negligible",
    Status.LEVEL: "the misfit has stopped falling",
    Status.STALLED: (
        "no step lowers the misfit, though its gradient is not zero; predict may have a kink, a "
        "jump or NaN nearby, or be solved too loosely"
    ),
    Status.BAD_START: "predict is not finite at the start",
    Status.NO_EFFECT: (
        "predict does not change with any free parameter here; check that it uses its argument"
    ),
    Status.UNSETTLED: "the estimate of the noise did not settle; give sigma",
    Status.INTERRUPTED: "it was interrupted; this is the best point so far",
}
