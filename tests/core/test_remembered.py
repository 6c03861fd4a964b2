"""Measurements that the recording's card and the run both ask for."""

import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest

from cilrma.basics.remembered import Remembered


class Subject:
    pass


class StopError(Exception):
    pass


def stop(*_):
    raise StopError


@pytest.mark.parametrize(("first", "expected"), [(lambda: "first", "first"), (stop, "second")])
def test_a_second_job_waits_for_the_first_and_takes_over_if_that_is_cancelled(first, expected):
    known, subject, has_begun, is_awaited = Remembered(), Subject(), threading.Event(), threading.Event()

    def slow():
        has_begun.set()
        is_awaited.wait(10)
        return first()

    with ThreadPoolExecutor(1) as pool:
        pool.submit(known.of, subject, slow)
        has_begun.wait()
        assert known.of(subject, lambda: "other", stop, key=1) == "other"
        with pytest.raises(StopError):
            known.of(subject, lambda: "cancelled", stop)
        assert known.of(subject, lambda: "second", lambda _: is_awaited.set()) == expected


def test_a_value_goes_with_its_subject():
    known, subject = Remembered(), Subject()
    value = weakref.ref(known.of(subject, Subject))
    assert known.of(subject, Subject) is value()
    del subject
    assert value() is None
