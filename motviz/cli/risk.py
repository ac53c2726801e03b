"""`motviz risk`."""

from argparse import Namespace

from motviz.cli.answering import finish, proof, solve_all, summary
from motviz.cli.arguments import cases, reading_options
from motviz.core.arrays import as_integer
from motviz.core.limits import require_at_most
from motviz.io.prices import returns_reading
from motviz.models.returns import observed_returns
from motviz.models.risk import MAX_PERIODS, portfolio_risk


def run(options: Namespace) -> int:
    periods = as_integer(options.periods, "--periods", 1)
    require_at_most(periods, MAX_PERIODS, "The portfolio", "periods")
    reading = returns_reading(options.file, **reading_options(options, returns_reading))
    assets = [
        observed_returns(column.dropna(), options.atoms) for _, column in reading.value.items()
    ]
    returns = [[values] * periods for values, _ in assets]
    weights = [[chances] * periods for _, chances in assets]
    holdings = options.holdings or [1 / len(assets)] * len(assets)
    problems = [portfolio_risk(returns, weights, case, holdings) for case in cases(options)]
    results = dict(zip(cases(options), solve_all(problems, options), strict=True))
    lines = [
        f"Expected wealth after {periods} periods, from {sum(holdings):g}",
        f"  worst case   {results['worst'].value:.10g} ({proof(results['worst'])})",
        f"  independent  {problems[0].independent:.10g}",
        f"  best case    {results['best'].value:.10g} ({proof(results['best'])})",
    ]
    extra = {
        "case": options.case,
        **{case: summary(result) for case, result in results.items()},
        "independent": {"value": problems[0].independent},
        "assets": [str(name) for name in reading.value.columns],
    }
    return finish(list(results.values()), options, lines, extra, reading.notes)
