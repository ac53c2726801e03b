"""What a column's header says: which asset, and which field of its quote."""

import functools
import re
from typing import NamedTuple

from motviz.io.cells import key

_CLOSE = (
    "close|closing|close last|schluss|schlusskurs|cloture|fermeture|cierre|chiusura|fechamento"
    "|fecho|slot|slotkoers|zamkniecie|zamkniecia|stangning|slutkurs|sluttkurs|lukkekurs|kapanıs"
    "|zaver|zaro|закрытие|закрытия|收盘|收盤|收盘价|收盤價|終値|종가"
)
_ADJUSTED = (
    "adj|adjusted|bereinigt|bereinigter|ajuste|ajustee|ajustado|aggiustata|rettificata|調整後"
)
_PRICE = "price|prices|px|prc|kurs|preis|prix|precio|prezzo|preco|cours|koers|cena|цена|nav"
_OPEN = (
    "open|opening|eroffnung|eroeffnung|eroffn|eroffnungskurs|erster|ouverture|ouv|apertura"
    "|abertura|otwarcie|otwarcia|oppning|acılıs|открытие|открытия|откр|开盘|開盤|开盘价|開盤價"
    "|始値|시가|오픈"
)
_HIGH_OR_LOW = (
    "high|low|highest|lowest|max|min|maximum|minimum|hoch|tief|hochst|tiefst|tageshoch|tagestief"
    "|hochstkurs|tiefstkurs|plus haut|plus bas|haut|bas|maximo|minimo|maxima|minima|massimo|hoog"
    "|laag|najwyzszy|najnizszy|hogsta|lagsta|yuksek|dusuk|максимум|минимум|макс|мин|最高|最低"
    "|最高价|最低价|最高價|最低價|高値|安値|고가|저가"
)
VOLUMES = (
    "volume|volumen|volumi|wolumen|volym|hacim|umsatz|stucke|turnover|объем|成交量|出来高|거래량"
)
_CHANGE = (
    "change|chg|return|returns|ret|veranderung|anderung|variation|variacion|variazione|variacao"
    "|var|zmiana|изменение|изм|涨跌幅|涨跌额|前日比"
)


def _priced(words: str) -> str:
    return f"(({_PRICE}) (de |di )?)?({words})( ({_PRICE}))?"


_SPELLINGS = {
    "adjusted": f"({_ADJUSTED}) ?{_priced(f'{_CLOSE}|{_PRICE}')}|({_CLOSE}) ?({_ADJUSTED})"
    "|adjusted|終値 調整",
    "close": _priced(_CLOSE),
    "last": _priced("last|settle|settlement|zuletzt|letzter|dernier|ultimo|laatste"),
    "price": _PRICE,
    "value": "value|level|wert|valeur|valor|valore|waarde|wartosc",
    "open": f"(({_ADJUSTED}) ?)?{_priced(_OPEN)}",
    "range": f"(({_ADJUSTED}|day) ?)?{_priced(_HIGH_OR_LOW)}",
    "volume": f"(({_ADJUSTED}|px|total|tick) ?)?({VOLUMES}|vol)",
    "change": f"((pct|percent|daily|net|log|price) )?({_CHANGE})( (pct|percent))?",
    "other": f"(prev|previous|pre) ?({_CLOSE})|(average|avg) price|vwap|dividends?|stock splits"
    "|capital gains|open ?int(erest)?|market ?cap|(open|close) time",
}
_FIELDS = {field: re.compile(spellings) for field, spellings in _SPELLINGS.items()}
PRICES = ("adjusted", "close", "last", "price", "value")  # the first that an asset has is read

_WORD = re.compile(r"[A-Z]{2,}(?=[A-Z][a-z]{2})|[A-Z]?[a-z]{2,}(?=[A-Z])|[^\W_]+")
_DECORATION = re.compile(r"^\d[a-z]?\. |[(\[](in )?(USD|EUR|GBP|CHF|JPY|PLN|\W)[)\]]")
_PUNCTUATION = " _.,:;-/|()[]<>'\"*%"
_LONGEST = 4  # words in the name of a field


class Heading(NamedTuple):
    """`field` is "" for a header that names none, and `asset` is "" for one that names no more."""

    asset: str
    field: str


def field_of(title: str) -> str:
    """The field that the whole of `title` names, or ""."""
    words = key(_DECORATION.sub("", title))
    return next((field for field, names in _FIELDS.items() if names.fullmatch(words)), "")


@functools.lru_cache(maxsize=1 << 14)
def parse_heading(title: str) -> Heading:
    """Split a header such as `KIWI.Close`, `Adj Close_KIWI` or `('Close', 'KIWI')`."""
    if field := field_of(title):
        return Heading("", field)
    text = _DECORATION.sub("", title[:200])
    starts = [word.start() for word in _WORD.finditer(text)]
    for length in range(min(_LONGEST, len(starts) - 1), 0, -1):
        head, tail = starts[length], starts[-length]
        splits = [(text[:tail], text[tail:]), (text[head:], text[:head])]
        # In `Close_LOW`, the capitals are the ticker.
        for asset, name in sorted(splits, key=lambda split: split[1].isupper()):
            if field := field_of(name):
                return Heading(asset.strip(_PUNCTUATION), field)
    return Heading(title, "")
