"""Print the best pair distances of short constacyclic codes, as the manual's experiments show them.

Arguments, if there are any, are the lengths.
"""

import sys

import pairdec

FIELDS, LENGTHS, REDUNDANCIES = (2, 3, 4, 5, 7, 8, 9), range(9, 25), range(3, 8)


def best(q, n, redundancy):
    """Return the best distance over every constant, in bold if it is MDS."""
    searches = [pairdec.code_search(q, n, n - redundancy, a, workers=None) for a in range(1, q)]
    assert all(search.complete for search in searches)
    distances = [search.codes[0].pair_distance for search in searches if search.codes]
    return (
        f"**{redundancy + 2}**" if redundancy + 2 in distances else str(max(distances, default="–"))
    )


if __name__ == "__main__":
    print("| n | " + " | ".join(f"GF({q})" for q in FIELDS) + " |")
    print("| --- " * (len(FIELDS) + 1) + "|")
    for n in map(int, sys.argv[1:] or LENGTHS):
        cells = (" ".join(best(q, n, r) for r in REDUNDANCIES) for q in FIELDS)
        print(f"| {n} | {' | '.join(cells)} |", flush=True)
