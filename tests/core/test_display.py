import motviz as mv


def test_problems_plans_and_results_describe_themselves():
    problem = mv.Problem(mv.DenseCost([[0, 1], [1, 0]]), [[0.25, 0.75], None], maximize=True)
    exact, blurred = mv.solve(problem), mv.solve(problem, eta=2)
    assert "2 marginals of 2 atoms; free: 1" in problem._repr_html_()
    assert "maximise a DenseCost" in repr(problem)
    assert "colgen: optimal" in exact._repr_html_()
    assert "2 of 4" in exact._repr_html_()
    assert ">1, 0</td>" in exact.plan._repr_html_()
    assert "five draws" in blurred.plan._repr_html_()
    assert "4 non-zeros" in repr(blurred.plan)
