"""The released names of the first four applications. The registry has them all."""

from motviz.models.registry import model_spec

MODELS = {name: model_spec(name) for name in ("euler", "reliability", "risk", "workbench")}
euler, reliability, risk, workbench = MODELS.values()
