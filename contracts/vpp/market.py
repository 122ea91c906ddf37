"""The day's forecast, and the terms on which the plant trades."""

from pydantic import Field

from contracts.base import Contract, Number
from contracts.vpp.fields import MAX_PERIODS, Cost, Kw, Price, Prices, Share


class Forecast(Contract):
    """What is expected a day ahead, by period."""

    load_kw: list[Kw] = Field(min_length=1, max_length=MAX_PERIODS, description="The customers' load, kW.")
    wind_kw: list[Kw] | None = Field(None, description="The wind power available, kW. Absent: none.")
    price: list[Price] = Field(description="The day-ahead energy price, £/kWh. It may be negative.")


class Market(Contract):
    """Prices and tariffs. A price that may be a list takes one value for each period."""

    reserve_price: Prices = Field(
        0.0, description="£ for each kW of reserve offered for an hour, up or down."
    )
    call_price: Prices = Field(0.0, description="£/kWh for reserve that is called, on top of its energy.")
    tariff_ratio: Number = Field(
        1.0, gt=0, le=10, description="The plant buys and sells energy at this multiple of the price."
    )
    customer_discount: Share = Field(0.0, description="The share taken off that tariff for its customers.")
    loss_price: Number = Field(
        6.0, ge=0, le=100, description="£/kWh paid to customers for load that is shed."
    )
    carbon_tax: Cost = Field(0.0, description="£/kWh added to the fuel cost of each fossil generator.")
    surplus_price: Number | None = Field(
        None,
        ge=0,
        le=100,
        description="£/kWh that the plant pays for power with nowhere to go. Absent: the kept scenarios may "
        "have none, and the fresh ones pay nothing for it.",
    )
