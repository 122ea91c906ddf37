"""The best profit by brute force: every commitment, each with the paper's LP written out in full."""

import math
from itertools import product

import numpy as np

from solvers.backends import Backend, Model
from tests.solvers.vpp.referee import (
    at,
    battery_prices,
    cuttable_kw,
    firm_cut_kw,
    flows_kw,
    keeps_minimum_times,
    ramps_kw,
    running_cost,
)


def best_objective(request, reply):
    """On the reply's scenarios. −∞ if no bid meets every limit."""
    hours, days = request.period_minutes / 60, list(product([0, 1], repeat=request.periods))
    lawful = [[on for on in days if keeps_minimum_times(g, on, hours)] for g in request.generators]
    lawful += [days] * len(request.batteries)
    return max(-Backend("highs").solve(_Paper(request, reply, on).model).objective for on in product(*lawful))


class _Paper:
    def __init__(self, request, reply, commitment):
        self.request, self.model, self.hours = request, Model(), request.period_minutes / 60
        self.scenarios = reply.scenarios
        units = [self.generator(g, on) for g, on in zip(request.generators, commitment, strict=False)]
        charging = commitment[len(units) :]
        units += [self.battery(b, ways) for b, ways in zip(request.batteries, charging, strict=True)]
        # For each generator and battery, the price of going down and of going up.
        self.prices = [(running_cost(request, g),) * 2 for g in request.generators]
        self.prices += [battery_prices(request, b) for b in request.batteries]
        for t in range(request.periods):
            output, up, down = zip(*(unit[t] for unit in units), strict=True)
            bids = self.day_ahead(t, output, up, down)
            if request.options.method == "chance_constrained":
                self.chance(t, bids, output, up, down, reply.periods[t].required_kw)
                for scenario in reply.scenarios:
                    self.real_time(t, scenario, bids, output, up, down)

    def variable(self, least, most, per_kwh=0.0):
        return self.model.add_variables("x", (), lower=least, upper=most, cost=self.hours * per_kwh)

    def row(self, least, terms, most):
        self.model.add_rows("row", terms, shape=(), lower=least, upper=most)

    def generator(self, g, commitment):
        ramp_up, ramp_down = ramps_kw(g, self.hours)
        was, before, periods = int(g.initial.on), self.variable(g.initial.output_kw, g.initial.output_kw), []
        for on in commitment:
            kw = self.variable(g.min_kw * on, g.max_kw * on, running_cost(self.request, g))
            up, down = (
                self.variable(0, share * g.max_kw) for share in (g.up_reserve_share, g.down_reserve_share)
            )
            self.row(-math.inf, [(1, kw), (1, up)], g.max_kw * on)
            self.row(g.min_kw * on, [(1, kw), (-1, down)], math.inf)
            switch = (2 - was - on) * g.min_kw
            self.row(-math.inf, [(1, kw), (-1, before), (1, up)], switch + (1 + was - on) * ramp_up)
            self.row(-math.inf, [(1, before), (-1, kw), (1, down)], switch + (1 - was + on) * ramp_down)
            self.model.offset += g.start_cost * (on > was) + g.stop_cost * (on < was)
            was, before = on, kw
            periods.append((kw, up, down))
        return periods

    def battery(self, b, charging):
        periods, stored, ups, downs = [], [], [], []
        for charges in charging:
            kw = self.variable(-b.most_charge_kw, 0) if charges else self.variable(0, b.power_kw, b.wear_cost)
            up, down = self.variable(0, math.inf), self.variable(0, math.inf)
            self.row(-math.inf, [(1, kw), (1, up)], b.power_kw)
            self.row(-b.most_charge_kw, [(1, kw), (-1, down)], math.inf)
            stored.append((-self.hours * (b.efficiency if charges else 1), kw))
            ups.append((-self.hours, up))
            downs.append((self.hours, down))
            self.row(b.min_kwh - b.initial_kwh, stored + ups, math.inf)
            self.row(-math.inf, stored + downs, b.capacity_kwh - b.initial_kwh)
            periods.append((kw, up, down))
        self.row(0 if b.final_kwh is None else b.final_kwh - b.initial_kwh, stored, math.inf)
        return periods

    def cuts(self, t, load, chance):
        pairs = zip(self.request.controllable_loads, cuttable_kw(self.request, t, load), strict=True)
        return [self.variable(0, most, chance * each.price) for each, most in pairs]

    def day_ahead(self, t, output, up, down):
        market, forecast, limit = self.request.market, self.request.forecast, self.request.exchange_limit_kw
        load, tariff = forecast.load_kw[t], market.tariff_ratio * forecast.price[t]
        self.model.offset -= self.hours * (1 - market.customer_discount) * tariff * load
        energy, wind = self.variable(-limit, limit, tariff), self.variable(0, forecast.wind_kw[t])
        offers = [self.variable(0, min(load, limit), -at(market.reserve_price, t)) for _ in range(2)]
        # With scenarios, it is their cuts that are paid for.
        cuts = self.promised = self.cuts(
            t,
            min(load, *(s.load_kw[t] for s in self.scenarios)),
            self.request.options.method == "deterministic",
        )
        self.row(load, [(1, energy), (1, wind), (1, output), (1, cuts)], load)
        for sign, offer, reserve in zip((-1, 1), offers, (up, down), strict=True):
            self.row(
                -math.inf,
                [(1, offer), (-1, reserve), (sign < 0, cuts)],
                (sign < 0) * sum(cuttable_kw(self.request, t, load)),
            )
            self.row(-limit, [(1, energy), (sign, offer)], limit)
            self.lines(t, [(1, energy), (sign, offer)])
        return energy, *offers

    def lines(self, t, imported):
        if network := self.request.network:
            for line, alone, with_1kw in zip(
                network.lines, flows_kw(network, t, 0), flows_kw(network, t, 1), strict=True
            ):
                if line.limit_kw is not None:
                    terms = [(sign * round(with_1kw - alone, 10), variable) for sign, variable in imported]
                    self.row(-line.limit_kw - alone, terms, line.limit_kw - alone)

    def chance(self, t, bids, output, up, down, required_kw):
        request = self.request
        down_is_dear, up_is_dear = (np.array(self.prices) > request.market.loss_price).T.astype(int)
        reserve = [(1 - up_is_dear, up), (-down_is_dear, down)]
        reserve.append(
            ([each.price > request.market.loss_price for each in request.controllable_loads], self.promised)
        )
        firm = [(1, output), (1, bids[0]), (-1, bids[1]), *reserve]
        self.row(required_kw - firm_cut_kw(request, t), firm, math.inf)

    def real_time(self, t, s, bids, output, up, down):
        request, market, chance = self.request, self.request.market, s.probability
        energy, up_offer, down_offer = bids
        tariff, load = market.tariff_ratio * s.price[t], s.load_kw[t]
        is_up, is_down = s.call[t] == "up", s.call[t] == "down"
        change = self.variable(-request.exchange_limit_kw, request.exchange_limit_kw, chance * tariff)
        self.row(0, [(1, change), (is_up, up_offer), (-is_down, down_offer)], 0)
        adjustments = [(1, cuts := self.cuts(t, load, chance))]
        for cut, promised in zip(cuts, self.promised, strict=True):
            self.row(0, [(1, cut), (-1, promised)], math.inf)
        for prices, *reserves in zip(self.prices, down, up, strict=True):
            for sign, price, reserve in zip((-1, 1), prices, reserves, strict=True):
                adjustments.append((sign, used := self.variable(0, math.inf, sign * chance * price)))
                self.row(-math.inf, [(1, used), (-1, reserve)], 0)
        if market.surplus_price is not None:
            adjustments.append((-1, self.variable(0, math.inf, chance * market.surplus_price)))
        wind = self.variable(0, s.wind_kw[t])
        loss = self.variable(0, request.max_loss_share * load, chance * market.loss_price)
        self.row(load, [(1, energy), (1, change), (1, output), *adjustments, (1, wind), (1, loss)], load)
        hours = self.hours * chance
        self.model.add_cost(hours * (tariff - market.tariff_ratio * request.forecast.price[t]), energy)
        self.model.add_cost(
            -hours * at(market.call_price, t) * np.array([is_up, is_down]), [up_offer, down_offer]
        )
        self.model.offset -= (
            hours * (1 - market.customer_discount) * tariff * (load - request.forecast.load_kw[t])
        )
