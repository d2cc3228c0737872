from types import SimpleNamespace

from fishlab.inference import progress
from fishlab.inference.progress import Progress, reporter


def test_a_log_gets_each_step_once_and_then_a_line_every_half_minute(monkeypatch, capsys):
    clock = SimpleNamespace(monotonic=lambda: second)
    monkeypatch.setattr(progress, "time", clock)
    second = 0
    with reporter(True) as report:
        for second in range(100):
            report(Progress("Sampling", second / 100))
        for second in range(100, 140):  # noqa: B007
            report(Progress("Sampling again", trouble="It is struggling."))
    assert capsys.readouterr().err.splitlines() == [
        "Sampling",
        "Sampling: 30% done, after 30 s in all",
        "Sampling: 60% done, after 60 s in all",
        "Sampling: 90% done, after 90 s in all",
        "Sampling again",
        "It is struggling.",
        "Sampling again: still working, after 130 s in all",
    ]
