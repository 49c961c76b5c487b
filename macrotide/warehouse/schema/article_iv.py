"""Article IV passages, topics and tone; labelled sentences and the classifiers trained on them."""

from macrotide.warehouse.schema.declare import Relation, Table, View

_DOC_ID = ("VARCHAR NOT NULL", "The report, as in documents")
_POSITION = ("INTEGER NOT NULL", "The passage's place in the report, from 1")
_AREA = "monetary, fiscal, financial, structural, external, outlook or other"
_COUNTRY = "ISO3 code of the economy"
_YEAR = "Year of the consultation"
_TOPIC = "The topic's name"
_TOPIC_NUMBER = "The topic's number within its area, from 1"
_VERSION = "Which fit of the topics, from 1"
_GROUP = "G7, G20, advanced, emerging, low_income, fragile, world, or a group from the settings"
_TONE = "Toward the advice: 1 agrees, -1 disagrees or has a reservation, 0 neither"
_CERTAINTY = "Lead of the likeliest tone over the next, from 0 to 1; not calibrated"
_PER_HUNDRED = {
    "area": _AREA,
    "topic": _TOPIC,
    "positive": "The topic's positive tone for each 100 of the group's sentences in the area",
    "negative": "Its negative tone likewise, as a positive number",
    "net": "positive minus negative",
    "sentences": "Sentences on the topic: the sum of their shares",
    "countries": "Economies with a sentence in the area",
}


def _group_tone(keys: str) -> str:
    return f"""
        SELECT {keys}, area, topic, 100 * sum(positive) / sum(sum(sentences)) OVER whole AS positive,
               100 * sum(negative) / sum(sum(sentences)) OVER whole AS negative,
               100 * sum(net) / sum(sum(sentences)) OVER whole AS net,
               sum(sentences) AS sentences, count(DISTINCT country) AS countries
        FROM policy_tone JOIN country_groups USING (country)
        GROUP BY {keys}, area, topic WINDOW whole AS (PARTITION BY {keys}, area)"""


RELATIONS: list[Relation] = [
    Table(
        "reports",
        "How each Article IV report was read, and what has scored it.",
        {
            "doc_id": _DOC_ID,
            "format": ("VARCHAR NOT NULL", "pdf, xml, html or text"),
            "text_hash": ("VARCHAR NOT NULL", "Hash of its passages"),
            "date_precision": ("VARCHAR", "day, month or year: how exactly it states its date; NULL if not at all"),
            "topic_version": ("INTEGER", _VERSION),
            "classifier": ("VARCHAR", "Name and version of what gave its sentences their tone"),
        },
    ),
    Table(
        "passages",
        "The staff report's body: staff by paragraph, the authorities by sentence.",
        {
            "doc_id": _DOC_ID,
            "position": _POSITION,
            "speaker": ("VARCHAR NOT NULL", "staff or authorities"),
            "area": ("VARCHAR NOT NULL", _AREA),
            "marked_by": ("VARCHAR", "How the authorities' view is marked: heading, run_in or inline; NULL for staff"),
            "text": ("VARCHAR NOT NULL", "The text. A staff paragraph leaves out the authorities' sentences"),
            "section": ("VARCHAR NOT NULL", "body, or appraisal for the Staff Appraisal"),
            "heading": ("VARCHAR", "The heading above it"),
            "paragraph": ("INTEGER", "The paragraph's printed number"),
            "page": ("INTEGER", "The page of the file on which the paragraph starts"),
            "reordered": ("BOOLEAN NOT NULL", "From a page whose two columns were interleaved, so it may be garbled"),
        },
    ),
    Table(
        "passage_tones",
        "The tone of each of the authorities' sentences.",
        {"doc_id": _DOC_ID, "position": _POSITION, "tone": ("DOUBLE", _TONE), "certainty": ("DOUBLE", _CERTAINTY)},
    ),
    Table(
        "passage_topics",
        "Topic shares of the authorities' sentences.",
        {
            "doc_id": _DOC_ID,
            "position": _POSITION,
            "topic_number": ("INTEGER NOT NULL", _TOPIC_NUMBER),
            "share": ("DOUBLE NOT NULL", "The topic's share of the sentence"),
        },
        internal=True,
    ),
    Table(
        "policy_topic_models",
        "Every fit of the Article IV topics, a row for each area.",
        {
            "version": ("INTEGER NOT NULL", _VERSION),
            "area": ("VARCHAR NOT NULL", _AREA),
            "topics": ("INTEGER NOT NULL", "Number of topics; 1 where there was too little text"),
            "npmi": ("DOUBLE", "Coherence of the topics' ten top words, from -1 to 1"),
            "npmi_by_count": ("VARCHAR", "JSON: the coherence of each number of topics that was tried"),
            "paragraphs": ("INTEGER NOT NULL", "Staff paragraphs that it was fitted on"),
            "reports": ("INTEGER NOT NULL", "Reports that the fit drew on, in all areas"),
            "trained_through": ("TIMESTAMP NOT NULL", "When the last of those reports became known"),
            "settings": ("VARCHAR NOT NULL", "JSON: the settings of the fit, with its seed"),
            "model": ("VARCHAR", "JSON: vocabulary, phrases and word counts"),
        },
        kept_on_rebuild=True,
    ),
    Table(
        "policy_topic_names",
        "Names and top words of the topics of every fit.",
        {
            "version": ("INTEGER NOT NULL", _VERSION),
            "area": ("VARCHAR NOT NULL", _AREA),
            "topic_number": ("INTEGER NOT NULL", _TOPIC_NUMBER),
            "topic": ("VARCHAR NOT NULL", _TOPIC),
            "words": ("VARCHAR NOT NULL", "Its most probable terms"),
        },
        kept_on_rebuild=True,
        internal=True,
    ),
    Table(
        "country_groups",
        "The groups of each economy that has a report.",
        {"country": ("VARCHAR NOT NULL", _COUNTRY), "group_name": ("VARCHAR NOT NULL", _GROUP)},
    ),
    Table(
        "label_rows",
        "Every imported label.",
        {
            "label_set": ("VARCHAR NOT NULL", "The name given on import"),
            "text": ("VARCHAR NOT NULL", "The sentence"),
            "label": ("VARCHAR NOT NULL", "Its label"),
            "report": ("VARCHAR", "Its report or other group"),
            "load_id": ("INTEGER NOT NULL", "The load that brought it"),
        },
        internal=True,
    ),
    Table(
        "classifiers",
        "Trained sentence classifiers. The highest version of a name is the one in use.",
        {
            "name": ("VARCHAR NOT NULL", "The classifier's name"),
            "version": ("INTEGER NOT NULL", "Which training under that name, from 1"),
            "label_set": ("VARCHAR NOT NULL", "The labels that it was trained on"),
            "kind": ("VARCHAR NOT NULL", "The kind that cross-validation chose"),
            "accuracy": ("DOUBLE NOT NULL", "Accuracy on the test part"),
            "macro_f1": ("DOUBLE NOT NULL", "Macro-F1 on the test part"),
            "results": ("VARCHAR NOT NULL", "JSON: measures and confusion matrix of every candidate"),
            "seed": ("INTEGER NOT NULL", "Seed of the splits and fits"),
            "trained_at": ("TIMESTAMP NOT NULL", "When it was trained, in UTC"),
            "model": ("VARCHAR NOT NULL", "JSON: vocabulary, and weights or trees"),
        },
        kept_on_rebuild=True,
    ),
    View(
        "labels",
        "Labelled sentences. A later import corrects the label of an earlier one.",
        """SELECT label_set, text, label, report FROM label_rows
           QUALIFY load_id = max(load_id) OVER (PARTITION BY label_set, text)""",
        {
            "label_set": "The name given on import",
            "text": "The sentence",
            "label": "Its label",
            "report": "Its report or other group, which is never split between training and test",
        },
    ),
    View(
        "policy_topics",
        "The Article IV topics in use.",
        """SELECT area, topic_number, topic, words, version FROM policy_topic_names
           WHERE version = (SELECT max(version) FROM policy_topic_names)""",
        {
            "area": _AREA,
            "topic_number": _TOPIC_NUMBER,
            "topic": _TOPIC,
            "words": "Its most probable terms",
            "version": _VERSION,
        },
    ),
    View(
        "sentence_tone",
        "What policy_tone adds up: a row for each of the authorities' sentences and each topic of its area.",
        """SELECT country, year, area, topic, topic_number, share, tone, certainty, text, marked_by, doc_id, position,
                  paragraph, page, report_number, published_at
           FROM (SELECT doc_id, country, year, report_number, published_at FROM documents WHERE kind = 'article_iv')
           JOIN passages USING (doc_id) JOIN passage_tones USING (doc_id, position)
           JOIN passage_topics USING (doc_id, position) JOIN policy_topics USING (area, topic_number)""",
        {
            "country": _COUNTRY,
            "year": _YEAR,
            "area": _AREA,
            "topic": _TOPIC,
            "topic_number": _TOPIC_NUMBER,
            "share": "The topic's share of the sentence; a sentence's shares sum to 1",
            "tone": _TONE,
            "certainty": _CERTAINTY,
            "text": "The sentence",
            "marked_by": "heading, run_in or inline",
            "doc_id": _DOC_ID[1],
            "position": _POSITION[1],
            "paragraph": "The paragraph's printed number",
            "page": "The page of the file on which the paragraph starts",
            "report_number": "Number of the IMF country report",
            "published_at": "When the report was published",
        },
    ),
    View(
        "policy_tone",
        "The authorities' tone toward the advice: topic share times sentiment, summed over their sentences. "
        "The topics may have been fitted on later reports, so forecast with the series and not with this.",
        # Decimal sums do not depend on the order of rows.
        """SELECT country, year, area, topic, sum(share * greatest(tone, 0))::DOUBLE AS positive,
                  sum(share * greatest(-tone, 0))::DOUBLE AS negative, sum(share * tone)::DOUBLE AS net,
                  sum(share)::DOUBLE AS sentences
           FROM (SELECT * REPLACE (share::DECIMAL(14, 12) AS share, tone::DECIMAL(4, 3) AS tone) FROM sentence_tone)
           GROUP BY country, year, area, topic""",
        {
            "country": _COUNTRY,
            "year": _YEAR,
            "area": _AREA,
            "topic": _TOPIC,
            "positive": "The topic's shares of the sentences with a positive tone, summed",
            "negative": "The same for a negative tone, as a positive number",
            "net": "positive minus negative",
            "sentences": "Sentences on the topic, neutral ones too: the sum of their shares",
        },
    ),
    View(
        "group_tone",
        "Tone by country group and topic, over all years.",
        _group_tone("group_name"),
        {"group_name": _GROUP, **_PER_HUNDRED},
    ),
    View(
        "group_tone_by_year",
        "Tone by country group, consultation year and topic.",
        _group_tone("group_name, year"),
        {"group_name": _GROUP, "year": _YEAR, **_PER_HUNDRED},
    ),
]
