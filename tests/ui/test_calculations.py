import threading

from motviz.core import MotvizError
from motviz.ui.calculations import Calculation, Calculator


def finish(calculator):
    calculator.start()
    for thread in threading.enumerate():
        if thread.name == "motviz-calculation":
            thread.join()
    return calculator.outcomes()["sum"]


def test_a_replaced_calculation_is_cancelled_and_never_reported():
    calculator = Calculator()
    calculator.want({"sum": Calculation("old", lambda cancel: [cancel.wait()])})
    calculator.start()
    calculator.want({"sum": Calculation("new", lambda _: [1, 2])})
    outcome = finish(calculator)
    assert (outcome.phase, outcome.value) == ("done", 2)


def test_stop_keeps_the_last_value():
    calculator = Calculator()

    def steps(_):
        yield 1
        calculator.stop()
        yield 2

    calculator.want({"sum": Calculation("key", steps)})
    outcome = finish(calculator)
    assert (outcome.phase, outcome.value) == ("stopped", 1)


def test_an_expensive_calculation_waits_and_an_error_is_a_sentence():
    def refuse(_):
        raise MotvizError("Too wide.")

    calculator = Calculator()
    calculator.want({"sum": Calculation("key", refuse, expensive=True)})
    assert finish(calculator).phase == "waiting"
    calculator.resume()
    assert finish(calculator).error == "Too wide."
