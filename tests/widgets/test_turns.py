import threading

import pytest

from fishlab.widgets import jobs


@pytest.fixture
def fit_in_turn(tmp_path, monkeypatch):
    """Start a fit that lasts until it is let go. Returns once it is running, or has been told to wait."""
    monkeypatch.setenv(jobs.QUEUE_VARIABLE, str(tmp_path))
    monkeypatch.setattr(jobs.loky, "cpu_count", lambda: 2)
    started = []

    def start():
        steps, heard, running, go = [], threading.Event(), threading.Event(), threading.Event()

        def work():
            with jobs.turn(lambda now: (steps.append(now.step), heard.set())):
                running.set(), heard.set(), go.wait(60)

        started.append((thread := threading.Thread(target=work), go))
        thread.start()
        assert heard.wait(60)
        return steps, running, go

    yield start
    for thread, go in started:
        go.set(), thread.join()
    assert not list(tmp_path.glob("*.ticket"))


def test_fits_run_one_at_a_time_in_order(fit_in_turn):
    (_, first, end_first), (_, second, end_second), (steps, third, _) = (fit_in_turn() for _ in range(3))
    assert first.is_set() and not second.is_set() and steps[0].startswith("Waiting for 2 earlier fits")
    end_first.set()
    assert second.wait(60) and not third.wait(1)
    end_second.set()
    assert third.wait(60)


def test_a_dead_visitor_or_a_long_fit_holds_nobody_up(fit_in_turn, tmp_path, monkeypatch):
    (tmp_path / "0-dead.ticket").touch()
    assert fit_in_turn()[1].is_set()
    monkeypatch.setattr(jobs, "LONGEST_TURN", 0)
    assert fit_in_turn()[1].is_set()
