"""The plants that a study bids for: its base, changed in one way at a time."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from contracts.validation import validate
from contracts.vpp import BidRequest, StudyRequest, Sweep

_SIZED = ("min_kw", "max_kw", "start_cost", "stop_cost", "ramp_up", "ramp_down")


class Curve(NamedTuple):
    """A curve still to be solved."""

    label: str
    variable: str
    plant_at: Callable[[float], BidRequest]
    tightest_is_highest: bool = True


def why_unsuited(sweep: Sweep, plant: BidRequest) -> str | None:
    if sweep == "der_res" and not _can_resize(plant):
        return "it scales the plant's own generators and wind, so it needs both, a load and wind_capacity_kw"
    if sweep == "forecast_error" and plant.scenarios:
        return "it varies the errors that scenarios are drawn from, and this plant has scenarios of its own"
    return None


def curves_of(sweep: Sweep, study: StudyRequest) -> Iterator[Curve]:
    plant = study.plant
    if sweep == "der_res":
        for der_index in sorted(set(study.der_index)):
            capacity_kw = der_index * max(plant.forecast.load_kw)
            yield Curve(f"DER index {der_index:g}", "res_index", partial(_resized, plant, capacity_kw))
    elif sweep == "forecast_error":
        yield Curve("Wind", "wind_error", partial(_changed, plant, "uncertainty", "wind_error"))
        yield Curve("Load", "load_error", partial(_changed, plant, "uncertainty", "load_error"))
    elif sweep == "lolp":
        yield Curve("As given", "lolp", lambda lolp: plant.model_copy(update={"lolp": lolp}), False)
    elif sweep == "congestion":
        yield Curve("As given", "congestion", partial(_congested, plant))
    else:
        yield Curve("As given", "carbon_tax", partial(_changed, plant, "market", "carbon_tax"))
        capacity_kw = _generator_kw(plant) + (plant.wind_capacity_kw or 0)
        for res_index in sorted(set(study.carbon_tax_res_index)) if _can_resize(plant) else ():
            taxed = partial(_changed, _resized(plant, capacity_kw, res_index), "market", "carbon_tax")
            yield Curve(f"RES index {res_index:g}", "carbon_tax", taxed)


def _can_resize(plant: BidRequest) -> bool:
    forecast = plant.forecast
    return all((plant.generators, plant.wind_capacity_kw, any(forecast.wind_kw or ()), any(forecast.load_kw)))


def _generator_kw(plant: BidRequest) -> float:
    return sum(generator.max_kw for generator in plant.generators)


def _changed(plant: BidRequest, section: str, name: str, value: float) -> BidRequest:
    fields = plant.model_dump(exclude_none=True)
    fields.setdefault(section, {})[name] = value
    return validate(BidRequest, fields)


def _congested(plant: BidRequest, share: float) -> BidRequest:
    fields = plant.model_dump(exclude_none=True)
    limited = [line for line in fields.get("network", {}).get("lines", []) if "limit_kw" in line]
    for line in limited:
        line["limit_kw"] *= 1 - share
    if not limited:
        fields["exchange_limit_kw"] *= 1 - share
    return validate(BidRequest, fields)


def _resized(plant: BidRequest, capacity_kw: float, res_index: float) -> BidRequest:
    """The same kinds of generator and the same weather, scaled to this capacity and this share of wind."""
    fields = plant.model_dump(exclude_none=True)
    wind_scale = res_index * capacity_kw / fields["wind_capacity_kw"]
    fields["wind_capacity_kw"] *= wind_scale
    for holder in (fields["forecast"], *fields.get("scenarios", ())):
        if "wind_kw" in holder:
            holder["wind_kw"] = [kw * wind_scale for kw in holder["wind_kw"]]
    scale = (1 - res_index) * capacity_kw / _generator_kw(plant)
    fields["generators"] = [_scaled(generator, scale) for generator in fields["generators"] if scale]
    return validate(BidRequest, fields)


def _scaled(generator: dict[str, Any], scale: float) -> dict[str, Any]:
    generator["initial"]["output_kw"] *= scale
    return generator | {name: generator[name] * scale for name in _SIZED if name in generator}
