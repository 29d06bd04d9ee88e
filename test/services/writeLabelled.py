"""Writes one small survey into a folder, in each SPSS and Stata format of pyreadstat and pandas."""

import sys
from datetime import date, datetime, time
from pathlib import Path

import pandas
import pyreadstat

folder = Path(sys.argv[1])
frame = pandas.DataFrame(
    {
        "name": ["Inés Roa", "Tam Lowell", "Noor Haddow"],
        "party_voted_for": [1, 2, 1],
        "views": [7, 4, 1],
        "income": [1234.5, None, -0.25],
        "joined": [datetime(2024, 2, 13), datetime(1955, 1, 2), None],
        "seen": [datetime(2024, 2, 13, 9, 30), None, datetime(1999, 12, 31, 23, 59, 59)],
    }
)
essays = ["Déjà vu, again. " * 200 + "End", "", "Short"]
labels = {"party_voted_for": "Party café"}
values = {"party_voted_for": {1: "Green", 2: "Libéral"}, "views": {1: "Left", 7: "Right"}}

spss = frame.assign(
    joined=[date(2024, 2, 13), date(1955, 1, 2), None],
    income=[1234.5, -8, -0.25],
    essay=essays,
    wakes=[time(7, 30), None, time(23, 0, 5)],
    region=["north-east", "no answer", "south-west"],
    trust=[99, 3, 97],
)
for name, options in {
    "plain.sav": {},
    "bytecode.sav": {"row_compress": True},
    "zlib.zsav": {"compress": True},
}.items():
    pyreadstat.write_sav(
        spss.replace("no answer", "none"),
        folder / name,
        column_labels=labels,
        variable_value_labels={**values, "region": {"north-east": "NE", "south-west": "SW"}},
        missing_ranges={"income": [-8], "trust": [{"lo": 97, "hi": 98}, 99], "region": ["none"]},
        **options,
    )
pyreadstat.write_por(frame[["views"]], folder / "portable.por")
pyreadstat.write_xport(frame[["views"]], folder / "transport.xpt")

for release in [8, 10, 12, 13, 14, 15]:
    pyreadstat.write_dta(
        frame.assign(trust=["a", 3, "z"], joined=spss.joined),
        folder / f"readstat{release}.dta",
        version=release,
        column_labels=labels,
        variable_value_labels={**values, "trust": {"a": "Refused"}},
        missing_user_values={"trust": ["a", "z"]},
    )

for version in [114, 117, 118, 119]:
    for order in ["little", "big"]:
        stata = frame.assign(share=pandas.Series([0.1, None, 2.7], dtype="float32"))
        stata = stata.astype({"views": "int8", "party_voted_for": "int16"})
        if version > 114:
            stata["essay"] = essays
        stata.to_stata(
            folder / f"pandas{version}{order}.dta",
            version=version,
            byteorder=order,
            write_index=False,
            convert_dates={"joined": "td", "seen": "tc"},
            variable_labels=labels,
            value_labels=values,
        )
