"""MeSH's qualifiers, by name, abbreviation and id."""

import re

_OTHER_SPELLINGS = {
    "abnormalities": "AB Q000002",
    "administration & dosage": "AD Q000008",
    "adverse effects": "AE Q000009",
    "agonists": "AG Q000819",
    "analogs & derivatives": "AA Q000031",
    "analysis": "AN Q000032",
    "anatomy & histology": "AH Q000033",
    "antagonists & inhibitors": "AI Q000037",
    "biosynthesis": "BI Q000096",
    "blood": "BL Q000097",
    "blood supply": "BS Q000098",
    "cerebrospinal fluid": "CF Q000134",
    "chemical synthesis": "CS Q000138",
    "chemically induced": "CI Q000139",
    "chemistry": "CH Q000737",
    "classification": "CL Q000145",
    "complications": "CO Q000150",
    "congenital": "CN Q000151",
    "cytology": "CY Q000166",
    "deficiency": "DF Q000172",
    "diagnosis": "DI Q000175",
    "diagnostic imaging": "DG Q000000981",
    "diet therapy": "DH Q000178",
    "drug effects": "DE Q000187",
    "drug therapy": "DT Q000188",
    "economics": "EC Q000191",
    "education": "ED Q000193",
    "embryology": "EM Q000196",
    "enzymology": "EN Q000201",
    "epidemiology": "EP Q000453",
    "ethics": "ES Q000941",
    "ethnology": "EH Q000208",
    "etiology": "ET Q000209",
    "genetics": "GE Q000235",
    "growth & development": "GD Q000254",
    "history": "HI Q000266",
    "immunology": "IM Q000276",
    "injuries": "IN Q000293",
    "innervation": "IR Q000294",
    "instrumentation": "IS Q000295",
    "isolation & purification": "IP Q000302",
    "legislation & jurisprudence": "LJ Q000331",
    "metabolism": "ME Q000378",
    "methods": "MT Q000379",
    "microbiology": "MI Q000382",
    "mortality": "MO Q000401",
    "nursing": "NU Q000451",
    "organization & administration": "OG Q000458",
    "parasitology": "PS Q000469",
    "pathogenicity": "PY Q000472",
    "pathology": "PA Q000473",
    "pharmacokinetics": "PK Q000493",
    "pharmacology": "PD Q000494",
    "physiology": "PH Q000502",
    "physiopathology": "PP Q000503",
    "poisoning": "PO Q000506",
    "prevention & control": "PC Q000517",
    "psychology": "PX Q000523",
    "radiation effects": "RE Q000528",
    "radiotherapy": "RT Q000532",
    "rehabilitation": "RH Q000534",
    "secondary": "SC Q000556",
    "standards": "ST Q000592",
    "statistics & numerical data": "SN Q000706",
    "supply & distribution": "SD Q000600",
    "surgery": "SU Q000601",
    "therapeutic use": "TU Q000627",
    "therapy": "TH Q000628",
    "toxicity": "TO Q000633",
    "transmission": "TM Q000635",
    "transplantation": "TR Q000637",
    "trends": "TD Q000639",
    "ultrastructure": "UL Q000648",
    "urine": "UR Q000652",
    "veterinary": "VE Q000662",
    "virology": "VI Q000821",
    # Retired, but still found in older exports.
    "contraindications": "CT",
    "diagnostic use": "DU",
    "manpower": "MA",
    "radiography": "RA",
    "radionuclide imaging": "RI",
    "secretion": "SE",
    "ultrasonography": "US",
    "utilization": "UT",
}
_NAMES = {
    spelling: name
    for name, others in _OTHER_SPELLINGS.items()
    for spelling in (name, name.replace("&", "and"), *others.lower().split())
}


def known_qualifier(text: str) -> str | None:
    """Return the standard name of a qualifier, or None if MeSH has no such qualifier."""
    return _NAMES.get(text) or _NAMES.get(_folded(text))


def qualifier_name(text: str) -> str:
    """Return the standard name of a qualifier, or the text in lower case if MeSH lacks it."""
    return known_qualifier(text) or _folded(text)


def _folded(text: str) -> str:
    text = " ".join(text.lower().replace("&amp;", "&").replace("*", "").split())
    return re.sub(r"^q\d{6,9}: ?", "", text)  # as in Q000188:drug therapy
