"""What a report says."""

import subprocess

# Left in, these would hide a word such as "fit" from a search.
LIGATURES = str.maketrans({"ﬀ": "ff", "ﬁ": "fi", "ﬂ": "fl", "ﬃ": "ffi", "ﬄ": "ffl"})


def pdf_text(path, *options):
    text = subprocess.check_output(["pdftotext", *options, path, "-"], encoding="utf-8")
    return text.translate(LIGATURES)
