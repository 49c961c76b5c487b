"""`[article_iv]`, and the source that downloads reports."""

from __future__ import annotations

from datetime import date
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import BeforeValidator, Field, model_validator

from macrotide.settings.base import Section
from macrotide.settings.sources import Address, Source, as_list

Area = Literal["monetary", "fiscal", "financial", "structural", "external", "outlook", "other"]
CountryCode = Annotated[str, Field(pattern="^[A-Z]{3}$")]
TopicCount = Annotated[int, Field(ge=2, le=100)]
_IMF = "https://www.imf.org"


class ArticleIvSettings(Section):
    topics: TopicCount | dict[Area, TopicCount] | None = Field(
        None, description="Number of topics, for all areas or by area; default: the best of 3 to 20 by NPMI"
    )
    fit_from: date | None = Field(None, description="Fit topics only on reports known from this day")
    fit_until: date | None = Field(None, description="Fit topics only on reports known by this day")
    seed: int = Field(0, ge=0, lt=2**31, description="Seed of the topic models")
    pipeline: str | None = Field(None, description="An installed spaCy pipeline for lemmas; default: lookup tables")
    stop_words: list[str] = Field([], description="Further lemmas to keep out of topics")
    classifier: str | None = Field(None, description="A classifier from `train` to use in place of the default tone")
    groups: dict[Annotated[str, Field(pattern=r"^\w+$")], list[CountryCode]] = Field(
        {}, description="Country groups to add or replace, as lists of ISO3 codes"
    )


class ArticleIvSource(Source):
    base_url: str = Field(_IMF, description="Where the PDFs are")
    permission: bool = Field(False, description="Set it once the IMF has allowed you to download in bulk")
    urls: Annotated[list[Address], BeforeValidator(as_list)] = Field(
        [], description="Addresses of reports, in place of RePEc's list"
    )
    listing_url: Address | None = Field(
        None, description="RePEc's address; default: ideas.repec.org, or a changed base_url"
    )
    pages: int = Field(1, ge=1, le=100, description="Pages of RePEc's list to read, newest first, 200 reports each")
    countries: list[CountryCode] = Field([], description="Only listed reports on these economies")
    max_reports: int = Field(50, ge=1, description="Most reports to ask for in one refresh")

    @model_validator(mode="after")
    def _keep_the_imfs_pace(self) -> Self:
        hosts = [urlsplit(url).hostname or "" for url in self.urls or [self.base_url]]
        if self.pace < 1 and any(f".{host}".endswith(".imf.org") for host in hosts):
            raise ValueError("pace must be at least 1: the IMF allows one request a second")
        return self

    @property
    def listing_address(self) -> str:
        default = "https://ideas.repec.org" if self.base_url == _IMF else self.base_url
        return (self.listing_url or default).rstrip("/")
