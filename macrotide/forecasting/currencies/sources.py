"""Which series describe each currency, and the series that follow from them."""

from collections.abc import Mapping
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

#: Month-end units of a currency per unit of the base currency.
SPOT = "fx"
#: The currency's short rate less the base currency's, in percent a year.
RATE_DIFFERENTIAL = "fx_rate_differential"
#: Its twelve-month inflation less the base currency's, in percent.
INFLATION_DIFFERENTIAL = "fx_inflation_differential"


class Currency(BaseModel):
    """Series ids for one currency. The base currency is the one without a `spot`."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    spot: str | None = Field(None, description="Daily or monthly rate against the base currency.")
    quote: Literal["units_per_base", "base_per_unit"] | None = Field(
        None, description="How the source quotes `spot` and `forward`."
    )
    forward: str | None = Field(None, description="One-month outright forward rate.")
    spread: str | None = Field(None, description="Bid-ask spread, in percent of the mid rate.")
    short_rate: str | None = Field(None, description="Three-month rate, percent a year.")
    note_yield: str | None = Field(None, description="Five-year yield, percent a year.")
    bond_yield: str | None = Field(None, description="Ten-year yield, percent a year.")
    cpi: str | None = Field(None, description="Consumer price index.")
    unemployment: str | None = Field(None, description="Unemployment rate, percent.")
    dividend_yield: str | None = None
    price_earnings: str | None = None
    stock_index: str | None = None

    @model_validator(mode="after")
    def _quote_is_stated(self) -> Self:
        if self.spot is not None and self.quote is None:
            raise ValueError(
                "say how `spot` is quoted: quote = 'units_per_base' (such as 150 yen per dollar) "
                "or 'base_per_unit' (such as 1.25 dollars per pound)"
            )
        if self.spot is None and (self.quote or self.forward or self.spread):
            raise ValueError("`quote`, `forward` and `spread` need a `spot`")
        return self

    def series_ids(self, *fields: str) -> list[str]:
        """The ids given for some fields, or for all."""
        names = fields or [name for name in type(self).model_fields if name != "quote"]
        return [series_id for name in names if (series_id := getattr(self, name))]


def base_code(currencies: Mapping[str, Currency]) -> str | None:
    """The code of the base currency, if it is described."""
    return next((code for code, currency in currencies.items() if currency.spot is None), None)


def code_of(series_id: str, source: str = SPOT) -> str | None:
    """The currency in an id such as `fx:AUD`; None for an id of another source."""
    prefix, _, code = series_id.partition(":")
    return code if prefix == source else None
