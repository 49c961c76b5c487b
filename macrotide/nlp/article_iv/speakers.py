"""Who holds the view in a sentence of a staff paragraph: staff, or the authorities."""

from __future__ import annotations

import re
from collections.abc import Sequence

_OFFICIALS = (
    r"(?:[Aa]uthorities|[Oo]fficials|[Pp]olicy ?makers|[Ss]upervisors|[Rr]egulators|"
    r"[Gg]overnment|[Cc]entral [Bb]ank|[Mm]inist(?:ers?|ry)|[Gg]overnor|Treasury|Fed|"
    r"Federal Reserve|\w*[Bb]ank (?:of (?:the )?)?[A-Z]\w+|(?:Reserve|National) Bank|Riksbank|"
    r"Bundesbank|Norges Bank|(?:European )?Commission|Administration)"
)
# An acronym is an institution if it speaks; these ones are no part of the authorities.
_ACRONYM = r"(?!IMF|FATF|FSAP|DSA|GDP|OECD|WEO|EBA|MCM|FAD|WB|FSSA|CGER|TA\b)[A-Z]{1,4}[a-z]?[A-Z]{1,3}"
_OF_PLACE = r"(?: of (?:the )?[A-Z]\w+(?: (?:and )?[A-Z]\w+){0,2})?"
_ASIDE = r"(?: ?\([^()]{1,70}\)|—[^—]{1,90}—|, [^,]{1,50},| and (?:the )?(?:[\w’]+ ){0,2}?[\w’]+)?"
_ADVERBS = (
    r"(?: ?\b(?:\w+ly|also|all|both|not|never|however|nevertheless|nonetheless|therefore|thus|still|"
    r"further|again|now|instead|very|well|quite|more|less|much|somewhat|rather|long|already|"
    r"do|does|did|would|too|has|have|had|themselves|continued? to|continues to|tended to)\b,?){0,4}"
)
_SPEECH = (
    r"(?:(?:dis)?agree|concur|acknowledg|recogni[sz]|welcom|argu|believ|stress(?! test)|emphasi[sz]|"
    r"underscor|underlin|highlight|explain|reiterat|re-?affirm|affirm|assert|contend|conced|"
    r"insist|caution|express|not(?=e|ing)|mention|remark|comment|prefer|favou?r|disput|question|"
    r"doubt|counter|object|oppos|reject|appreciat|endors|admit|assur|reassur|clarif|voic|"
    r"warn|worr(?:y|i)|fear|hop|intend|pledg|promis|vow|think|feel|say|cit|judg|deem)"
    r"(?:e|es|s|ed|red|d)?|said|felt|thought|stated|(?:point(?:ed|s)?) (?:out|to)|"
    r"(?:took|takes?) (?:note|the view|issue|a (?:\w+ ){1,3}view)|indicated|saw|viewed|considered"
)
# These report an opinion only when their subject is known to be the authorities.
_THOUGHT = (
    r"(?:consider|view|regard|expect|anticipat|envisag|envision|plan|aim|shar|accept|indicat|"
    r"confirm|observ|suggest|assess|estimat|project|forecast|perceiv|claim|wish|want|seek|"
    r"contemplat|realiz|signal|attribut|defend|justif(?:y|i)|advocat|stat|understand|commit|"
    r"foresee|see|propos|inform|describ|characteri[sz]|conclud|recall|attach|disput|lean)"
    r"(?:e|es|s|ed|ned|ted|led)?|foresaw|understood|found|like to|added|reported|"
    r"(?:maintain|respond|report|repl|announc|advis|add|h[eo]ld|find)\w* (?:that|the view|to staff)|"
    r"responded(?= by \w+ing that|,)|support(?:ed|s)?|(?:show|rais)\w+ (?:\w+ )?concerns?|"
    r"(?:stand|stood|stands) ready|(?:place|put|give|gave)\w* (?:\w+ ){0,2}(?:priority|emphasis)|"
    r"will|(?:has|have|had) no (?:\w+ )?(?:plans?|intention)|(?:has|have|had) (?:\w+ )?"
    r"(?:reservations|doubts|concerns|views?|plans)|ruled? out|(?:decided|chose|opted) (?:not|against)"
)
_ATTITUDE = (
    r"(?:are|were|is|was|been|remain(?:s|ed)?|seem(?:s|ed)?|appear(?:s|ed)?)"
    + _ADVERBS
    + r" ?(?:confident|optimistic|pessimistic|sanguine|concerned|worried|aware|mindful|cognizant|"
    r"conscious|committed|determined|(?:un)?convinced|(?:un)?persuaded|s[kc]eptical|reluctant|"
    r"hesitant|cautious|wary|keen|eager|(?:un)?willing|ready|prepared|open|receptive|supportive|"
    r"(?:un)?comfortable|satisfied|pleased|hopeful|interested|opposed|inclined|sympathetic|"
    r"positive|upbeat|doubtful|adamant|intent|resolved|resolute|encouraged by|focused|vigilant|"
    r"considering|contemplating|exploring|planning|aiming|hoping|looking|seeking|targeting|"
    r"in (?:\w+ )?(?:agreement|favou?r)|of the (?:\w+ )?(?:view|opinion))"
)
_ANY_VERB = rf"(?:[’'](?= \w+(?:ed|ly) (?!\w+s\b)))?{_ASIDE},?{_ADVERBS} ?\b(?:{_SPEECH}|{_ATTITUDE}|{_THOUGHT})\b"
_OFFICIALS_VIEW = re.compile(rf"\b{_OFFICIALS}{_OF_PLACE}{_ANY_VERB}")
_PRONOUN_VIEW = re.compile(rf"\b(?:[Tt]hey|It|He|She){_ANY_VERB}")
_IT_SPEAKS = re.compile(rf"\b(?:It|He|She){_ADVERBS} ?\b(?:{_SPEECH}|intends|plans|expects|aims)\b")
_ACRONYM_VIEW = re.compile(
    rf"\b{_ACRONYM}(?: staff)?{_ASIDE}{_ADVERBS} ?\b"
    rf"(?:{_SPEECH}|{_ATTITUDE}|considers|sees|views|expects|plans)\b"
)
# "..., and expect ...": the view may be in a second verb of the same subject.
_SECOND_VERB = re.compile(
    rf"\b(?:[Aa]uthorities|[Oo]fficials|They(?= (?:are|have) ))\b(?![’'])"
    r"(?:(?!\b[Ss]taff\b|mission\b|should\b).){5,250}?"
    rf"\b(?:and|but){_ADVERBS} ?\b(?:{_SPEECH}|{_ATTITUDE}|plan to|expect)\b(?! of)"
)
_NAMED_VIEW = re.compile(
    r"\b(?:[Ii]n|[Ff]rom) the (?:authorities|officials|government|central bank)[’']s? "
    r"(?:view|opinion|assessment|judgment|perspective)|[Ii]n the (?:view|opinion) of the authorities|"
    r"[Aa]ccording to the authorities|[Tt]here (?:was|is) (?:\w+ ){0,2}(?:(?:dis)?agreement|"
    r"consensus|recognition)|\bIt was (?:\w+ )?agreed|(?:shared|endorsed|accepted) by the "
    r"authorities|^The authorities[’'] (?:\w+ )?(?:view|position|intention|preference|concern|aim|"
    r"objective|goal|priority)s? (?:is|was|are|were|remains?) (?!welcome|appropriate|commendable)|"
    r"[Aa]uthorities and (?:the )?(?:staff|mission) (?:\w+ )?(?:agreed|concurred|shared)|Both sides"
)
_THEIR_VIEW = re.compile(r"\b(?:[Ii]n|[Ff]rom) their (?:view|opinion|assessment|perspective)")
_STAFF_SPEAKS = re.compile(
    rf"\b(?:[Ss]taff|[Mm]ission|[Tt]eam){_ASIDE}{_ADVERBS} ?\b(?:{_SPEECH}|{_ATTITUDE}|"
    r"(?:recommend|urg|encourag|advis|suggest|support|commend|propos|call|consider|view|see|"
    r"advocat|shar|estimat|project|expect|observ|respond|maintain)(?:e|es|s|ed)?)\b|"
    r"\b[Ii]n (?:the )?(?:staff|mission)[’']s? (?:view|opinion)"
)
_JOINT = re.compile(
    r"(?:[Ss]taff|[Mm]ission) and (?:the )?(?:\w+ )?authorities|authorities and (?:the )?(?:staff|mission)"
)
_OUTSIDERS = re.compile(
    r"\b(?:[Aa]nalysts|[Bb]anks|[Bb]ankers|participants|[Ii]nvestors|[Uu]nions|[Dd]onors|Directors|"
    r"[Oo]bservers|[Ee]mployers|representatives|[Ff]irms|[Hh]ouseholds)\b"
)
_MENTIONS_OFFICIALS = re.compile(rf"\b{_OFFICIALS}\b")
_SUBORDINATE = re.compile(r"(?:While|Although|Though|Whereas|Even though)\b")
_GOVERNED = re.compile(r"\b(?:if|unless|once|when|that|should|by|of|to|for|with|on) (?:the )?$", re.I)
_HINT = re.compile(
    r"uthorities|fficials|overnment|[Bb]ank|[Tt]hey\b|their |[A-Z][a-z]?[A-Z]|inist|overnor|"
    r"reasury|Fed|olicy ?makers|upervisors|egulators|ommission|dministration|\b(?:It|He|She|Both) |"
    r"here (?:was|is) "
)


def inline_views(sentences: Sequence[str]) -> list[bool]:
    """For each sentence of an unmarked paragraph, whether it gives the authorities' view.

    A view is an opinion, intention or reaction. What they did or are doing is staff's account.
    """
    views = []
    they_are_officials = True
    previous_was_view = False
    for sentence in sentences:
        is_view = _HINT.search(sentence) is not None and _is_view(sentence, they_are_officials, previous_was_view)
        views.append(is_view)
        previous_was_view = is_view
        if is_view or _MENTIONS_OFFICIALS.search(sentence):
            they_are_officials = True
        elif _OUTSIDERS.search(sentence[:60]) or _STAFF_SPEAKS.search(sentence[:60]):
            they_are_officials = False
    return views


def staff_speaks(sentence: str) -> bool:
    """Whether staff, and not the authorities, hold the view of the main clause."""
    return _STAFF_SPEAKS.search(sentence) is not None and not _is_view(sentence, True, True)


def _is_view(sentence: str, they_are_officials: bool, previous_was_view: bool) -> bool:
    start = _view_start(sentence, they_are_officials, previous_was_view)
    if start is None:
        return False
    staff = _STAFF_SPEAKS.search(sentence)
    if staff is None or staff.start() > start or _JOINT.search(sentence):
        return True
    # Staff speak first: the authorities' part counts if it is a clause of its own.
    between = sentence[staff.end() : start]
    return bool(_SUBORDINATE.match(sentence) or re.search(r"[,;]|\b(?:but|and) (?:the )?$", between))


def _view_start(sentence: str, they_are_officials: bool, previous_was_view: bool) -> int | None:
    for found in _OFFICIALS_VIEW.finditer(sentence):
        before = sentence[: found.start()]
        if "World " not in before[-6:] and not _GOVERNED.search(before[-16:]):
            return found.start()
    for found in _PRONOUN_VIEW.finditer(sentence):
        if _pronoun_is_theirs(sentence, found, they_are_officials, previous_was_view):
            return found.start()
    second = _SECOND_VERB.search(sentence)
    if second and not _STAFF_SPEAKS.search(sentence, 0, second.start()):
        return second.start()
    patterns = [_NAMED_VIEW, _ACRONYM_VIEW] + [_THEIR_VIEW] * they_are_officials
    return next((hit.start() for pattern in patterns if (hit := pattern.search(sentence))), None)


def _pronoun_is_theirs(sentence: str, found: re.Match[str], they_are_officials: bool, previous_was_view: bool) -> bool:
    if found[0][:4].lower() != "they":
        return previous_was_view and _IT_SPEAKS.match(found[0]) is not None
    if found[0].endswith(" will") and not previous_was_view:
        return False
    before = sentence[: found.start()]
    return _MENTIONS_OFFICIALS.search(before) is not None or (they_are_officials and not _OUTSIDERS.search(before))
