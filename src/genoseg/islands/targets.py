"""What counts as a hit: letters, a motif, codons, residues, or the ones of a series."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass

from genoseg.core.checks import check_choice
from genoseg.core.errors import InputError

IUPAC = {
    "A": "A", "C": "C", "G": "G", "T": "T", "U": "T", "R": "AG", "Y": "CT", "S": "CG", "W": "AT",
    "K": "GT", "M": "AC", "B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG", "N": "ACGT",
}  # fmt: skip
RESIDUES = "ACDEFGHIKLMNPQRSTVWYUO"
#: The letters that are a hit or a miss. All others are left out.
KNOWN = {"dna": "ACGT", "protein": RESIDUES, "binary": "01"}
STRANDS = ("forward", "reverse", "both")
FRAMES = (1, 2, 3, -1, -2, -3)
LONGEST_MOTIF = 1000

_STANDARD_CODE = "FFLLSSSSYY**CC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG"
_CODONS = ["".join(codon) for codon in itertools.product("TCAG", repeat=3)]
_THREE_LETTERS = {
    "ALA": "A", "CYS": "C", "ASP": "D", "GLU": "E", "PHE": "F", "GLY": "G", "HIS": "H", "ILE": "I",
    "LYS": "K", "LEU": "L", "MET": "M", "ASN": "N", "PRO": "P", "GLN": "Q", "ARG": "R", "SER": "S",
    "THR": "T", "VAL": "V", "TRP": "W", "TYR": "Y", "STOP": "*",
}  # fmt: skip
_COMPLEMENT = str.maketrans("ACGT", "TGCA")
_KINDS = {"dna": "DNA", "protein": "protein", "binary": "a 0/1 series"}
_ADVICE = {
    "dna": "use --bases, --motif, --codon or --amino-acid; or --alphabet protein if it is one",
    "protein": "choose the residues to mark with --residues",
    "binary": "its ones are the target, so leave the option out",
}

Pattern = tuple[str, ...]


@dataclass(frozen=True)
class Target:
    """A position is a hit if any of the `patterns` starts there.

    A pattern lists the letters allowed at each place. With a `frame`, only every third position
    counts: 1 to 3 from the record's start, and −1 to −3 from its end.
    """

    label: str
    patterns: tuple[Pattern, ...]
    alphabet: str = "dna"
    frame: int | None = None

    @property
    def width(self) -> int:
        return len(self.patterns[0])

    @property
    def step(self) -> int:
        """Letters from one position to the next."""
        return 3 if self.frame else 1


def choose_target(
    alphabet: str,
    *,
    bases: str | None = None,
    motif: str | None = None,
    strand: str | None = None,
    codon: str | None = None,
    amino_acid: str | None = None,
    frame: int | None = None,
    residues: str | None = None,
) -> Target:
    """The one target that the options name: by default G or C in DNA, and 1 in a series."""
    options = {"--bases": bases, "--motif": motif, "--codon": codon, "--amino-acid": amino_acid}
    given = [
        flag for flag, value in {**options, "--residues": residues}.items() if value is not None
    ]
    if len(given) > 1:
        raise InputError(f"choose one target, not {' and '.join(given)}")
    if strand is not None and motif is None:
        raise InputError("--strand applies only to --motif")
    if frame is not None and codon is None and amino_acid is None:
        raise InputError("--frame applies only to --codon and --amino-acid")
    if given:
        require_alphabet(alphabet, "dna" if residues is None else "protein", given[0])
    if alphabet == "binary":
        return Target("1", (("1",),), alphabet)
    if alphabet == "protein":
        if residues is None:
            raise InputError(f"the input is protein, not DNA; {_ADVICE[alphabet]}")
        chosen = _amino_acids("--residues", residues, RESIDUES)
        return Target("+".join(chosen), ((chosen,),), alphabet)
    if motif is not None:
        return _motif(motif, check_choice("--strand", strand or "forward", STRANDS))
    if codon is not None or amino_acid is not None:
        return _codons(
            codon, amino_acid, check_choice("--frame", 1 if frame is None else frame, FRAMES)
        )
    letters = _letters("--bases", "GC" if bases is None else str(bases).replace(",", ""), IUPAC)
    marked = "".join(dict.fromkeys("".join(IUPAC[letter] for letter in letters)))
    if len(marked) == 4:
        raise InputError(f"--bases {bases} marks every base; for that word, use --motif")
    return Target("+".join(marked), ((marked,),))


def require_alphabet(alphabet: str, wanted: str, option: str) -> None:
    """Refuse an option that is meant for another kind of sequence, naming both kinds."""
    if alphabet != wanted:
        raise InputError(
            f"{option} needs {_KINDS[wanted]}, and the input is {_KINDS[alphabet]}; "
            f"{_ADVICE[alphabet]}"
        )


def _letters(option: str, text: str, allowed: Iterable[str]) -> str:
    letters, allowed = str(text).strip().upper(), "".join(allowed)
    stray = next((letter for letter in letters if letter not in allowed), None)
    if stray is not None or not letters:
        problem = "is empty" if stray is None else f"{str(text)[:40]!r} holds {stray!r}"
        raise InputError(f"{option} {problem}; the allowed letters are {' '.join(allowed)}")
    return letters


def _amino_acids(option: str, text: str, allowed: str) -> str:
    """One-letter codes, or names such as ``Leu``. ``LEU`` is the name, and ``L,E,U`` is not."""
    parts = (part.strip().upper() for part in str(text).split(","))
    letters = "".join(_THREE_LETTERS.get(part, part) for part in parts)
    return "".join(dict.fromkeys(_letters(option, letters, allowed)))


def _pattern(word: str) -> Pattern:
    return tuple(IUPAC[letter] for letter in word)


def _reverse(pattern: Pattern) -> Pattern:
    return tuple("".join(sorted(place.translate(_COMPLEMENT))) for place in reversed(pattern))


def _motif(motif: str, strand: str) -> Target:
    word = _letters("--motif", motif, IUPAC)
    if len(word) > LONGEST_MOTIF:
        raise InputError(f"--motif is longer than the limit of {LONGEST_MOTIF:,} letters")
    if set(word) == {"N"}:
        raise InputError(f"--motif {word} matches everywhere")
    forward = _pattern(word)
    patterns = {"forward": [forward], "reverse": [_reverse(forward)]}
    patterns["both"] = [forward, _reverse(forward)]
    where = {"forward": "", "reverse": " on the reverse strand", "both": " on either strand"}
    name = "CpG" if word == "CG" else word
    return Target(name + where[strand], tuple(dict.fromkeys(patterns[strand])))


def _codons(codon: str | None, amino_acid: str | None, frame: int) -> Target:
    if codon is not None:
        words = [_letters("--codon", word, IUPAC) for word in str(codon).split(",")]
        if any(len(word) != 3 for word in words):
            raise InputError(
                f"--codon takes three letters, or several such with commas; got {codon!r}"
            )
        label = f"codon {'+'.join(words)}"
    else:
        chosen = _amino_acids("--amino-acid", amino_acid or "", RESIDUES[:20] + "*")
        words = [
            word for word, coded in zip(_CODONS, _STANDARD_CODE, strict=True) if coded in chosen
        ]
        label = f"amino acid {'+'.join(chosen)}"
    patterns = [_pattern(word) if frame > 0 else _reverse(_pattern(word)) for word in words]
    return Target(f"{label} in frame {frame}", tuple(patterns), frame=frame)
