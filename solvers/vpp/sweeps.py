"""The plants that a study bids for: its base, with some of its quantities changed."""

from collections.abc import Iterator
from itertools import product
from typing import Any, Literal, NamedTuple

from contracts.validation import validate
from contracts.vpp import BidRequest, Quantity, StudyRequest, Sweep

Part = Literal[Sweep, "cross"]

_SIZED = ("min_kw", "max_kw", "start_cost", "stop_cost", "ramp_up", "ramp_down")
_DER_RES: list[Quantity] = ["res_index", "der_index"]
_NAMES: dict[Quantity, str] = {
    "der_index": "DER index",
    "res_index": "RES index",
    "wind_error": "wind error",
    "load_error": "load error",
    "lolp": "LOLP",
    "congestion": "congestion",
    "carbon_tax": "carbon tax",
}


class Curve(NamedTuple):
    """A curve still to be solved."""

    base: BidRequest
    variable: Quantity
    held: dict[Quantity, float]
    name: str = "As given"  # If nothing is held.

    @property
    def label(self) -> str:
        return ", ".join(f"{_NAMES[each]} {value:g}" for each, value in self.held.items()) or self.name

    def plant_at(self, value: float) -> BidRequest:
        settings, fields = self.held | {self.variable: value}, self.base.model_dump(exclude_none=True)
        if "der_index" in settings or "res_index" in settings:
            _resize(fields, self.base, settings.get("der_index"), settings.get("res_index"))
        for quantity, setting in settings.items():
            if quantity == "congestion":
                _congest(fields, setting)
            elif quantity == "lolp":
                fields[quantity] = setting
            elif quantity == "carbon_tax":
                fields["market"][quantity] = setting
            elif quantity in ("wind_error", "load_error"):
                fields.setdefault("uncertainty", {})[quantity] = setting
        return validate(BidRequest, fields)


def why_unsuited(part: Part, study: StudyRequest) -> str | None:
    varied = {quantity for curve in curves_of(part, study) for quantity in (curve.variable, *curve.held)}
    if varied & {"der_index", "res_index"} and not _can_resize(study.plant):
        return "it scales the plant's own generators and wind, so it needs both, a load and wind_capacity_kw"
    if varied & {"wind_error", "load_error"} and study.plant.scenarios:
        return "it varies the errors that scenarios are drawn from, and this plant has scenarios of its own"
    return None


def curves_of(part: Part, study: StudyRequest) -> Iterator[Curve]:
    plant = study.plant
    if part == "cross" or part == "der_res":
        variable, *others = study.cross if study.cross and part == "cross" else _DER_RES
        for settings in product(*(sorted(set(getattr(study, other))) for other in others)):
            yield Curve(plant, variable, dict(zip(others, settings, strict=True)))
    elif part == "forecast_error":
        yield Curve(plant, "wind_error", {}, "Wind")
        yield Curve(plant, "load_error", {}, "Load")
    else:
        yield Curve(plant, part, {})
    if part == "carbon_tax" and _can_resize(plant):
        for res_index in sorted(set(study.carbon_tax_res_index)):
            yield Curve(plant, part, {"res_index": res_index})


def _can_resize(plant: BidRequest) -> bool:
    forecast = plant.forecast
    return all((plant.generators, plant.wind_capacity_kw, any(forecast.wind_kw or ()), any(forecast.load_kw)))


def _congest(fields: dict[str, Any], share: float) -> None:
    limited = [line for line in fields.get("network", {}).get("lines", []) if "limit_kw" in line]
    for line in limited:
        line["limit_kw"] *= 1 - share
    if not limited:
        fields["exchange_limit_kw"] *= 1 - share


def _resize(
    fields: dict[str, Any], plant: BidRequest, der_index: float | None, res_index: float | None
) -> None:
    """The same kinds of generator and the same weather, scaled. An index of None stays as it is."""
    generator_kw, wind_kw = sum(each.max_kw for each in plant.generators), fields["wind_capacity_kw"]
    capacity_kw = generator_kw + wind_kw if der_index is None else der_index * max(plant.forecast.load_kw)
    wind_share = wind_kw / (generator_kw + wind_kw) if res_index is None else res_index
    wind_scale = wind_share * capacity_kw / wind_kw
    fields["wind_capacity_kw"] *= wind_scale
    for holder in (fields["forecast"], *fields.get("scenarios", ())):
        if "wind_kw" in holder:
            holder["wind_kw"] = [kw * wind_scale for kw in holder["wind_kw"]]
    scale = (1 - wind_share) * capacity_kw / generator_kw
    fields["generators"] = [_scaled(generator, scale) for generator in fields["generators"] if scale]


def _scaled(generator: dict[str, Any], scale: float) -> dict[str, Any]:
    generator["initial"]["output_kw"] *= scale
    return generator | {name: generator[name] * scale for name in _SIZED if name in generator}
