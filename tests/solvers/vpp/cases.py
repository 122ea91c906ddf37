"""Small requests for tests."""

from random import Random

from contracts.vpp import BidRequest


def plant(**changes):
    """Three periods and one generator that is already running, with nothing uncertain."""
    diesel = {"id": "diesel", "min_kw": 20, "max_kw": 200, "fuel_cost": 0.1}
    fields = {
        "forecast": {"load_kw": [100, 100, 100], "price": [0.05, 0.2, 0.05]},
        "generators": [diesel | {"initial": {"on": True, "output_kw": 20}}],
        "exchange_limit_kw": 100,
        "scenarios": [{}],
    }
    options = {"solver": "highs", "gap": 0, "deadline_s": 120} | changes.pop("options", {})
    return BidRequest.model_validate(fields | changes | {"options": options})


def random_plant(seed, periods=3, generators=2, tight=False):
    """Every feature, at random. A tight plant often cannot meet its limits."""
    random = Random(seed)

    def series(least, most):
        return [round(random.uniform(least, most), 3) for _ in range(periods)]

    def generator(name):
        max_kw, on = random.choice([80, 120, 200]), random.random() < 0.7
        min_kw = max_kw * random.choice([0, 0.2, 0.5, 1 if tight else 0.3])
        return {
            "id": name,
            "min_kw": min_kw,
            "max_kw": max_kw,
            "fuel_cost": random.choice([0.08, 0.1, 0.14, 0.2]),
            "fossil": random.random() < 0.7,
            "start_cost": random.choice([0, 1, 4]),
            "stop_cost": random.choice([0, 1]),
            "min_on_hours": random.choice([0, 1, 1.5, 3]),
            "min_off_hours": random.choice([0, 1, 2]),
            "ramp_up": random.choice([None, 50, 120]),
            "ramp_down": random.choice([None, 50, 120]),
            "up_reserve_share": random.choice([0.2, 0.5, 1]),
            "down_reserve_share": random.choice([0.2, 0.5, 1]),
            "initial": {
                "on": on,
                "hours": random.choice([None, 0.5, 1]),
                "output_kw": on * random.choice([min_kw, (min_kw + max_kw) / 2]),
            },
        }

    ends = [("a", "b"), ("a", "pool"), ("pool", "b"), ("b", "spur")]
    limits = [30, 80, 150] if tight else [70, 120, None]
    network = {
        "buses": ["a", "b", "spur", "pool"],
        "lines": [
            {"from_bus": a, "to_bus": b, "reactance": random.uniform(1, 3), "limit_kw": random.choice(limits)}
            for a, b in ends
        ],
        "plant_bus": "a",
        "pool_bus": "pool",
        "rivals": [{"bus": "b", "injection_kw": series(-130, 130)}, {"bus": "spur", "injection_kw": -35}],
    }
    return plant(
        period_minutes=random.choice([30, 60]),
        forecast={
            "load_kw": series(80, 220),
            "wind_kw": series(0 if tight else 30, 90),
            "price": series(-0.03, 0.3),
        },
        generators=[generator(f"g{i}") for i in range(generators)],
        wind_capacity_kw=90,
        exchange_limit_kw=random.choice([0, 40, 150] if tight else [150, 300]),
        market={
            "reserve_price": series(0, 0.04),
            "call_price": 0.08,
            "tariff_ratio": 1.1,
            "customer_discount": 0.1,
            "loss_price": random.choice([0.15, 0.4, 6]),
            "carbon_tax": random.choice([0, 0.03]),
        },
        lolp=random.choice([0.02, 0.05, 0.2]),
        max_loss_share=random.choice([0, 0.02, 0.1]),
        scenarios=None,
        uncertainty={"draws": 100, "up_call_probability": 0.25, "down_call_probability": 0.25},
        network=random.choice([None, network]),
        options={"seed": seed, "keep_scenarios": 6},
    )


def flexible_plant(seed, periods=3, generators=1, batteries=1, tight=False):
    """A random plant with batteries, controllable loads and perhaps a price for surplus."""
    random, fields = Random(-seed), random_plant(seed, periods, generators, tight).model_dump()
    fields["batteries"] = [
        {
            "id": f"b{i}",
            "power_kw": random.choice([30, 100]),
            "charge_kw": random.choice([None, 60]),
            "capacity_kwh": 80,
            "min_kwh": random.choice([0, 10]),
            "initial_kwh": (initial := random.choice([10, 40, 80])),
            "final_kwh": random.choice([None, 10, min(initial + 5, 80)]),
            "efficiency": random.choice([0.5, 0.9, 1]),
            "wear_cost": random.choice([0, 0.02]),
            "refill_price": random.choice([None, 0, 0.12]),
        }
        for i in range(batteries)
    ]
    fields["controllable_loads"] = [
        {"id": f"l{i}", "max_kw": kw, "price": random.choice([0.05, 0.18, 0.5])}
        for i, kw in enumerate([[random.choice([0, 20]) for _ in range(periods)], random.choice([10, 150])])
    ][: random.randrange(3)]
    fields["market"]["surplus_price"] = random.choice([None, 0, 0.03, 2])
    if seed % 4 == 1:  # Being paid to take power makes it tempting to charge and discharge at once.
        fields["forecast"]["price"] = [price - 0.3 for price in fields["forecast"]["price"]]
    return BidRequest.model_validate(fields)
