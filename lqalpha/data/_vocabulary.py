"""The column names and labels that the field's sources use. Earlier names are preferred."""

import re
import unicodedata


def key(name: str) -> str:
    """A name without case, accents, spaces or punctuation.

    >>> key(" Adj. Close"), key("Mkt-RF")
    ('adjclose', 'mktrf')
    """
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", name).casefold())


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


DATES = _words(
    "date dates mthcaldt dlycaldt caldt datadate dateff mdate yyyymmdd yyyymm yearmonth ym "
    "namesdate tradedate observationdate datetime timestamp datum fecha data period month "
    "monat mois time week day quarter year"
)
ASSETS = _words(
    "permno lpermno secid gvkey isin sedol cusip ric ticker tic symbol asset assetid security "
    "stock id permco fund portfolio factor series variable code firm company name comnam"
)
RETURNS = _words("ret mthret dlyret return returns totalreturn retadj trt1m mret retvw")
EXCESS_RETURNS = _words("retexcess excessreturn excessreturns excessret exret retrf retexc")
PRICE_RETURNS = _words("retx mthretx dlyretx")
ADJUSTED_PRICES = _words("adjclose adjustedclose adjusted adjprice adjprc")
CLOSES = _words("close price prices pxlast")
RAW_PRICES = _words("prc mthprc dlyprc prccm prccd")
# What yfinance and quantmod save for each ticker.
QUOTE_FIELDS = frozenset(
    ADJUSTED_PRICES
    + _words("close open high low volume dividends stocksplits capitalgains repaired")
)
PERCENT_UNITS = frozenset(_words("percent percentage pct inpercent"))
UNITS = PERCENT_UNITS | frozenset(
    _words("decimal decimals fraction unit units usd eur gbp jpy chf text number yyyymmdd yyyymm")
)
SUMMARIES = frozenset(_words("total totals subtotal sum mean average"))

MISSING = frozenset(
    [
        *_words("na n/a n.a. nan -nan <na> nat null none nil nd missing . .. - -- --- ? \\n"),
        *("\N{EN DASH}", "\N{EM DASH}"),
    ]
)
# CRSP's letters (B, C, and so on), the same as SAS and Stata write them, and spreadsheet errors.
MISSING_CODE = re.compile(r"\.?[A-Z]|\.[a-z]|#[A-ZÀ-Ý/0]{2,8}[!?]?( .*)?|\$\$ER:.*")
LIBRARY_CODES = (-99.99, -999.0, -9999.0)
CRSP_CODES = (-44.0, -55.0, -66.0, -77.0, -88.0, -99.0)

MARKET = "Mkt-RF"
RISK_FREE = "RF"
FACTORS = {
    alias: name
    for name, aliases in {
        MARKET: "mktrf rmrf rmkt mktexcess marketrf marketexcess excessmarket",
        "SMB": "smb",
        "HML": "hml",
        "RMW": "rmw",
        "CMA": "cma",
        "Mom": "mom umd wml momentum",
        "R_ME": "rme",
        "R_IA": "ria",
        "R_ROE": "rroe",
        "R_EG": "reg",
        RISK_FREE: "rf riskfree riskfreerate rfree tbill",
    }.items()
    for alias in aliases.split()
}
# Some sources use these names for the market's excess return, and some for its total return.
BARE_MARKETS = _words("mkt market rm")
