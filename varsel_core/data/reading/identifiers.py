"""Names that mark a column as an id, or as the bookkeeping of the program that exported it."""

import re
from collections.abc import Sequence

_ID_WORDS = {"id", "uuid", "guid", "identifier", "mrn", "ssn", "seqn", "rownames", "barcode"}
# Each of these can also name a measurement, so the values have to agree.
LABEL_WORDS = {"no", "nr", "num", "number", "index", "row", "case", "record", "obs", "key", "code"}
LABEL_WORDS |= {"subject", "patient", "participant", "respondent", "sample", "serial", "name"}
_SUBJECT = re.compile(
    r"(subject|patient|participant|respondent|record|person|animal|mouse|rat|plot|batch|sample"
    r"|proband|teilnehmer|paciente|paziente|participante|sujeto?|parzelle|parcell?[ae]|患者)"
    r"( (no|nr|num|number|code))?"
)
_VARIABLE = re.compile(
    r"(gene|probe|feature|variable|analyte|parameter|metabolite|protein|marker|compound|taxon|otu"
    r"|indicator|transcript)s?([ _.]?(set|id|name|symbol))*|id_ref",
    re.IGNORECASE,
)
_ROW_NAMES = re.compile(r"row[ ._]?names?|unnamed: 0|\.\.\.1", re.IGNORECASE)

# For each program: the names that give it away, and the commoner names that are then its too.
_PROGRAMS = (
    (
        r"redcap_(repeat_instrument|repeat_instance|event_name|survey_identifier)"
        r"|repeat instrument|repeat instance",
        r"\w+_(complete|timestamp)|complete\?( \(\d+\))?|survey (identifier|timestamp)",
    ),
    (
        r"recipient ?(last ?name|first ?name|email)|distribution ?channel|recorded ?date"
        r"|duration \(in seconds\)",
        r"status|response type|ip ?address|progress|finished|external ?(data )?reference"
        r"|location ?(latitude|longitude)|user ?language|q_\w+",
    ),
    (r"collector ?id", r"ip address|email address|first name|last name|custom data( \d+)?"),
)
_BOOKKEEPING = [(re.compile(own, re.I), re.compile(usual, re.I)) for own, usual in _PROGRAMS]


def words_of(name: str) -> list[str]:
    """The words of a column's name, in lower case: ``PatientID_2`` has "patient" and "id"."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def named_as_id(name: str) -> bool:
    if _ROW_NAMES.fullmatch(name):
        return True
    words = words_of(name)
    if re.search(r"\d", name) and len(words) == 1:
        return False  # ID1 to ID4 are genes
    joined = len(words) == 1 and words[0].removesuffix("id") in LABEL_WORDS - {words[0]}
    return joined or (bool(words) and bool({words[0], words[-1]} & _ID_WORDS))


def names_a_subject(name: str) -> bool:
    """Whether a column by this name says whose row it is: a person's, a plot's or a batch's."""
    return named_as_id(name) or _SUBJECT.fullmatch(" ".join(words_of(name))) is not None


def names_variables(name: str) -> bool:
    """Whether a column by this name says what each row measures: a gene or an analyte."""
    return _VARIABLE.fullmatch(name) is not None


def bookkeeping_among(names: Sequence[str]) -> set[str]:
    """The columns that REDCap, Qualtrics or SurveyMonkey add to what was measured."""
    found = set()
    for own, usual in _BOOKKEEPING:
        if signs := set(filter(own.fullmatch, names[:50])):
            found |= signs | set(filter(usual.fullmatch, names))
    return found
