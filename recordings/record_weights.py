#!/usr/bin/env python3
"""Writes the connector's collation weight tables from TiDB's WEIGHT_STRING. See README.md.

WeightTable.java describes the files. Code points past a table's end follow a rule in Collation.java,
which this script checks for every one of them.
"""

from __future__ import annotations

import argparse
import gzip
from collections.abc import Callable, Iterator
from pathlib import Path

from record import Sql

TARGET = Path(__file__).parents[1] / "tidb-codec/src/main/resources/dev/tidbspark/codec/collation"
BMP_END = 0x10000
UNICODE_END = 0x110000
SURROGATES = range(0xD800, 0xE000)
# TiDB fails on this code point under utf8mb4_0900_ai_ci, and its table ends here.
UNWEIGHABLE_IN_0900 = 0x2CEA1
BATCH = 0x2000


def implicit_weight(code_point: int) -> bytes:
    return (0xFBC0 + (code_point >> 15)).to_bytes(2, "big") + (code_point & 0x7FFF | 0x8000).to_bytes(2, "big")


# For each collation: where its table ends, and the weight of what comes after.
TABLES: dict[str, tuple[int, Callable[[int], bytes]]] = {
    "utf8mb4_general_ci": (BMP_END, lambda _: b"\xff\xfd"),
    "utf8mb4_unicode_ci": (BMP_END, lambda _: b"\xff\xfd"),
    "utf8mb4_0900_ai_ci": (UNWEIGHABLE_IN_0900, implicit_weight),
    "gbk_bin": (BMP_END, lambda _: b""),
    "gbk_chinese_ci": (BMP_END, lambda _: b""),
}


def fill_characters(sql: Sql) -> None:
    sql.use_fresh_database("rec_weights")
    sql.run("CREATE TABLE characters (code_point INT PRIMARY KEY, c VARCHAR(1) CHARSET utf8mb4)")
    for start in range(0, UNICODE_END, BATCH):
        points = (point for point in range(start, start + BATCH) if point not in SURROGATES)
        sql.run("INSERT INTO characters VALUES " + ",".join(f"({p},x'{chr(p).encode().hex()}')" for p in points))


def weights(sql: Sql, collation: str) -> Iterator[tuple[int, bytes]]:
    """Yields each code point's weight, which is empty if the character set lacks it."""
    charset = collation.split("_")[0]

    def weigh(text: str) -> str:
        return f"WEIGHT_STRING(CONVERT({text} USING {charset}) COLLATE {collation})"

    # A letter follows each character, because a trailing space would be dropped.
    [(letter,)] = sql.run("SELECT " + weigh("'a'"))
    weight, converts = weigh("CONCAT(c, 'a')"), f"CONVERT(c USING {charset}) <> '?' OR c = '?'"
    skipped = UNWEIGHABLE_IN_0900 if collation == "utf8mb4_0900_ai_ci" else -1
    for start in range(0, UNICODE_END, BMP_END):
        span = f"code_point >= {start} AND code_point < {start + BMP_END} AND code_point <> {skipped}"
        for point, key, present in sql.run(f"SELECT code_point, {weight}, {converts} FROM characters WHERE {span}"):
            yield int(point), key.removesuffix(letter) if charset != "gbk" or int(present) else b""


def pack(keys: list[bytes]) -> bytes:
    packed, last = bytearray(len(keys).to_bytes(4, "big")), bytearray(255)
    for key in keys:
        packed.append(len(key))
        packed += bytes((new - old) % 256 for new, old in zip(key, last))
        last[: len(key)] = key
    return gzip.compress(packed, mtime=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sql", required=True, metavar="HOST:PORT", help="TiDB's SQL address")
    sql = Sql(parser.parse_args().sql)
    fill_characters(sql)
    TARGET.mkdir(parents=True, exist_ok=True)
    for collation, (end, rule) in TABLES.items():
        keys = [b""] * end
        for point, key in weights(sql, collation):
            if point < end:
                keys[point] = key
            elif key != rule(point):
                raise RuntimeError(f"{collation} weighs U+{point:X} as {key.hex()}, against the connector's rule")
        print(collation, (TARGET / f"{collation}.weights.gz").write_bytes(pack(keys)), "bytes")
    sql.run("DROP DATABASE rec_weights")


if __name__ == "__main__":
    main()
