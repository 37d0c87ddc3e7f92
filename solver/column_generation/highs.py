"""HiGHS, with every status checked."""

import highspy


def new_highs(**options: str) -> highspy.Highs:
    """HiGHS refuses to run a model that asks for other threads than the first one did."""
    highs = highspy.Highs()
    for name, value in {"output_flag": "false", "threads": "1", **options}.items():
        check(highs.setOptionValue(name, value), f"the option {name} = {value}")
    return highs


def check(status: highspy.HighsStatus, subject: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise RuntimeError(f"HiGHS {highspy.Highs().version()} refuses {subject}")


def solves(highs: highspy.Highs) -> bool:
    """A run that fails, or ends at its time limit, costs a bound but never the sequence."""
    ran = highs.run() != highspy.HighsStatus.kError
    return bool(ran and highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)
