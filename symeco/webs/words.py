"""The words by which ecologists' files say what a column or a node is."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import islice


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


CONSUMER = _words(
    "consumer con cons predator pred eater grazer herbivore parasite parasitoid pollinator feeder "
    "visitor depredador consumidor predateur consommateur rauber konsument predador"
)
RESOURCE = _words(
    "resource res prey food eaten diet host plant victim eat presa recurso proie ressource beute"
)
FIRST_END = _words("from source src donor origin tail")
SECOND_END = _words("to target dst recipient receiver destination sink head")
NAME = _words("name species taxon taxa taxonomy group latin scientific sp node compartment item")
IDENTIFIER = _words("id no nr num number index code x unnamed")
WEIGHT = _words(
    "weight flow flux share proportion prop percent percentage pct fraction frac strength value "
    "amount frequency freq diet dc consumption contribution preference w anteil prozent "
    "pourcentage porcentaje proporcion"
)
KIND = _words("interaction type kind relation relationship")
BIOMASS = _words("biomass biomasses stock storage")
ALIVE = _words("alive isalive living isliving")

_BOOKKEEPING = re.compile(
    r"(diet |net |gross )?(import|input|inflow|output|outflow|export)s?( diet)?|respirations?"
    r"|dissipation|(1 |grand |row |col |column |diet )?(total|sum|summe|somme|suma)s?"
    r"( (of )?(diet|prey|predators?|links|consumption|flows?|row|column))?"
)
_TRAIT = re.compile(
    r"trophic ?(level|position)|tl|[pq] ?b|ee|(body )?(mass|size)( \w+)?|abundance|density"
    r"|catch(es)?|landings|(n|no|num|number|frequency) of [\w ]+|notes?|comments?|references?"
)
_POOL = _words(
    "detritus detrital detritos detrito pom dom poc doc dic din cpom fpom som spom toc carrion "
    "carcass carcasse debri sediment discard offal litter nutrient matter material carbon dung "
    "faece fece humus seston organic nitrogen phosphorus nitrate ammonium phosphate"
)
_POOL_QUALIFIERS = _words(
    "dead suspended susp sed dissolved particulate org orga inorganic fine coarse benthic pelagic "
    "water column labile refractory leaf plant animal fish fishery fisherie terrestrial marine "
    "allochthonous autochthonous amorphous and or in of the other soil woody decaying sedimented "
    "sedimentary bottom surface pool algal kelp drift"
)
_PRODUCER = re.compile(
    r"\b(\w*(alga[el]?|algen|algues?|phytes?|phyta|phyceae|phyton|grass(es)?|weeds?)|phyto\w*"
    r"|diatom\w*|plants?|kelps?|moss(es)?|lichens?|lea(f|ves)|seeds?|fruits?|roots?|trees?|shrubs?"
    r"|herbs?|forbs?|clover|berries|nectar|pollen|vegetation|mangroves?|autotrophs?|producers?"
    r"|primary production|cyanobacteria|biofilm|wood|oaks?|willows?|sedges?|reeds?|acorns?"
    r"|achnanthes|anabaena|ceratium|chlamydomonas|chlorella|cladophora|cocconeis|cryptomonas"
    r"|cyclotella|cymbella|dinobryon|enteromorpha|fragilaria|fucus|gomphonema|laminaria|melosira"
    r"|microcystis|navicula|nitzschia|oscillatoria|peridinium|posidonia|sargassum|scenedesmus"
    r"|spartina|synedra|thalassia|ulva|zostera)\b"
)
_PREDATOR = re.compile(
    r"\b(\w*(birds?|sharks?|whales?)|raptors?|owls?|hawks?|eagles?|falcons?|gulls?|herons?|seals?"
    r"|cormorants?|dolphins?|orcas?|otters?|fox(es)?|wol(f|ves)|lynx|lions?|bears?|weasels?|pike"
    r"|snakes?|trout|salmo|esox|tunas?|cod|gadus|humans?|man|predator[sy]?|carnivor\w+|piscivor\w+)\b"
)
_FEEDS = re.compile(r"eat|feed|graz|vor|suck|borer|miner|hopper|bug|beetle|fish|crab|snail|frog")
# The kinds of interaction in lists such as those of GloBI, Mangal and GATEWAy.
_INTERACTIONS = {
    "eats": r"eats|consumes|grazes|(preys|feeds|grazes)(up)?on|\w*parasit(e|oid)of|hashost",
    "eaten": r"(is)?(eaten|consumed|grazed|(preyed|fed)(up)?on)by|has\w*parasit(e|oid)|hostof",
    "feeding": r"\w*(predat|predac|vor|parasit|scaveng|graz)\w*|feeding|trophic",
    "other": r"(compet|mutual|commensal|amensal|facilitat|symbio|neutral|nontrophic)\w*",
}


@lru_cache(maxsize=1 << 14)
def plain(text: str) -> str:
    """Lower case, with no accents, and one space for each run of other signs."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", "".join(letters).casefold()))


def folded(name: str) -> str:
    """The same for names that differ in case, spacing, a final stop or the style of a sign."""
    name = re.sub("[‐-―−]", "-", re.sub("[‘’′]", "'", name))
    return " ".join(unicodedata.normalize("NFKC", name).split()).casefold().rstrip(".")


def words_of(text: str) -> set[str]:
    """The words of a heading, in the singular: 'PredatorNames' gives predator and name."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=[0-9])", " ", text)
    kept = ("res", "cons", "species", "detritus", "detritos", "humus", "phosphorus", "amorphous")
    return {
        word if word in kept or word.endswith(("ss", "ous")) else word.removesuffix("s") or word
        for word in plain(spaced).split()
    }


def _unbracketed(name: str) -> str:
    """Without a unit or a remark in brackets."""
    return re.sub(r"(?<=\w)\s*[(\[].*", "", name)


def interaction(cell: str) -> str | None:
    """'eats' or 'eaten' for a verb, 'feeding' or 'other' for a noun; None for anything else."""
    word = plain(cell).replace(" ", "")
    return next((kind for kind, words in _INTERACTIONS.items() if re.fullmatch(words, word)), None)


def is_remark(text: str) -> bool:
    """Whether text that stands alone in its row is a footnote rather than a species."""
    opening = re.match(r"(?i)[#%*†]|(note|source|data|table|generated|exported)s?\b", text)
    sentence = len(text.split()) > 7 or (len(text.split()) > 3 and re.search(r"\w{4}\.$", text))
    return bool(opening or sentence) or not plain(text) or ": " in text or "=" in text


def near_misses(names: Iterable[str], others: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Pairs that look like two spellings of one name. 'Sp. 1' and 'Sp. 2' do not."""

    def stem(name: str) -> str:
        return re.sub(r"\d|\b\w$", "", name)

    candidates = list(islice(others, 200))
    for name in islice(names, 200):
        for near in difflib.get_close_matches(name, candidates, n=1, cutoff=0.88):
            if stem(near) != stem(name):
                yield name, near


def is_bookkeeping(name: str) -> bool:
    """Import, Respiration, totals and the like. In =SUM(A1) the bracket is no remark."""
    bare = name if name.startswith(("=", "@", "+", "-")) else _unbracketed(name)
    return _BOOKKEEPING.fullmatch(plain(bare)) is not None


def is_trait(heading: str) -> bool:
    """A row or column beside a matrix that describes the species."""
    bare = plain(_unbracketed(heading))
    return bare in BIOMASS or bare.replace(" ", "") in ALIVE or bool(_TRAIT.fullmatch(bare))


def is_pool(name: str) -> bool:
    """'Benthic detritus' and 'POM' are; 'bacteria in sediment' and 'detritus feeders' are not."""
    words = {word for word in words_of(_unbracketed(name).lower()) if not word.isdigit()}
    return bool(words & _POOL) and words <= _POOL | _POOL_QUALIFIERS


def is_producer(name: str) -> bool:
    text = plain(name)
    return bool(_PRODUCER.search(text)) and not _FEEDS.search(text) and not is_predator(name)


def is_predator(name: str) -> bool:
    return _PREDATOR.search(plain(name)) is not None
