"""Which function fetches each kind of source, and which loads each kind of reply."""

# Called with a SourceRun. Each kind also has a line in settings/sources.py.
FETCHERS = {
    "fred-md": "macrotide.flows.sources.fred_md:fetch",
    "fred-qd": "macrotide.flows.sources.fred_md:fetch",
    "fred": "macrotide.flows.sources.macro:fetch_fred",
    "alfred": "macrotide.flows.sources.macro:fetch_alfred",
    "sdmx": "macrotide.flows.sources.macro:fetch_sdmx",
    "feed": "macrotide.flows.sources.news:fetch_feeds",
    "sitemap": "macrotide.flows.sources.news:fetch_sitemaps",
    "gdelt": "macrotide.flows.sources.news:fetch_gdelt",
    "trends": "macrotide.flows.trends.source:fetch",
    "article-iv": "macrotide.flows.article_iv.source:fetch",
}

# The raw archive records these names, so they never change.
REPLY_KINDS = {
    "fred": "macrotide.flows.sources.macro_loaders:load_fred",
    "alfred": "macrotide.flows.sources.macro_loaders:load_alfred",
    "sdmx": "macrotide.flows.sources.macro_loaders:load_sdmx",
    "feed": "macrotide.flows.sources.news_loaders:load_feed",
    "sitemap": "macrotide.flows.sources.news_loaders:load_sitemap",
    "gdelt": "macrotide.flows.sources.news_loaders:load_gdelt",
    "page": "macrotide.flows.sources.news_loaders:load_page",
    "trends-charts": "macrotide.flows.trends.loading:load_charts",
    "search-terms": "macrotide.flows.keywords.terms:load_terms",
}
