"""Exit statuses."""

DONE = 0
REFUTED = 1
BAD_INPUT = 2
STOPPED = 3
OUR_FAULT = 70  # Python's own status for a crash is 1, which a script would take for a refuted claim.
INTERRUPTED = 130
CLOSED_PIPE = 141  # As the shell reports it for any other program.


class Verdict(SystemExit):
    """The exit of a command that has its result. No other exit may have the status REFUTED."""
