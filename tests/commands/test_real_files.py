"""Every file of the real data opens with its reader, or is refused with the cause."""

from fnmatch import fnmatch
from functools import partial

import pytest

from genoseg import InputError, io


def fetch_a_chromosome(path):
    contacts = io.read_contacts(path)
    return contacts.fetch(next(iter(contacts.bin_counts)))


#: The first pattern that fits a file gives its reader, and the words of its refusal if it is due.
READERS = [
    ("*.cls.gz", io.read_labels, None),
    ("*.gct.gz", io.read_expression, None),
    ("*.gmt.gz", io.read_gene_sets, None),
    ("*.fa.gz", io.read_sequences, None),
    ("*.sizes.gz", io.read_genome, None),
    ("*/chorley*", io.read_locations, None),
    ("*/genes_*", io.read_intervals, None),
    ("*/conrad*", io.read_intervals, None),
    ("*.bed*", io.read_intervals, None),
    ("*Peak.gz", io.read_intervals, None),
    ("*.cns.gz", io.read_intervals, None),
    ("*.rawcnv", io.read_intervals, None),
    ("overlap/*", io.read_genome, None),
    ("*/saige*", io.read_associations, "negative"),
    ("blocks/*", io.read_associations, None),
    ("*/finalreport*", io.read_cohort, "--map"),
    ("*.samples.tsv.gz", io.read_cohort, "column"),
    ("*.groups.tsv.gz", io.read_cohort, "column"),
    ("cnv/*", io.read_cohort, None),
    ("*.mcool", fetch_a_chromosome, "--resolution"),
    ("*.expected.tsv", partial(io.read_contacts, format="dense"), "square|number"),
    ("domains/*", fetch_a_chromosome, None),
]


@pytest.mark.parametrize("folder", ["overlap", "domains", "cnv", "blocks", "islands"])
def test_every_file_opens_or_names_the_cause(data, folder):
    paths = [path for path in (data / folder).rglob("*.*") if path.suffix != ".md"]
    assert paths
    for path in paths:
        name = path.relative_to(data).as_posix()
        _, read, refusal = next(entry for entry in READERS if fnmatch(name, entry[0]))
        if refusal is None:
            read(path)
        else:
            with pytest.raises(InputError, match=refusal):
                read(path)
