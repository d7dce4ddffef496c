"""The report: one self-contained page, made from stored results alone.

A part of netform joins the page by adding a module, which the page finds by its name. Each has one function,
`blocks(results: Results, name: str) -> list[Block]`:

| module | is called for | with the name of | and its blocks go |
| --- | --- | --- | --- |
| `families/{family}.py` | each fit of that family | the fit | after the fit's estimates |
| `assessment.py` | each dataset that has a fit | the dataset | in a section after that dataset's fits |
| `effects.py`, `validation.py` | each fit | the fit | in a section of their own, if there are any |
| `policies.py`, `assignments.py` | each policy or assignment | that entry | in its section, before its fit's record |
| `studies/{kind}.py` | each study of that kind | the study | in the study's section |

`Results` is in `report.results` and the blocks are in `report.blocks`. The page gives the section its title,
lifts each `Finding` and `Notice` to its opening, escapes all text, labels the tables and figures of simulated
data, and saves them as files. A study without blocks shows its main table as it is stored.
A module samples nothing, shows no person's id, and keeps its figures few however many networks there are.
"""
