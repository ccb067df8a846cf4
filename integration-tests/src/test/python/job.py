"""The job that PySparkIT runs, with or without Spark Connect. Its argument is a database."""

import os
import re
import sys
import unittest
from decimal import Decimal
from pathlib import Path

from pyspark.sql import SparkSession
from pyspark.sql.functions import col

database = sys.argv[1]
spark = SparkSession.builder.getOrCreate()
connect = "SPARK_REMOTE" in os.environ
t = f"tidb_catalog.{database}.t"
w = f"tidb_catalog.{database}.w"
copied = f"tidb_catalog.{database}.copied"


def frame(*rows):
    return spark.createDataFrame(list(rows), "id long, name string")


def by_format(reader_or_writer, table):
    return reader_or_writer.format("tidb").options(database=database, table=table)


def code_of(error):
    """As in docs/errors.md."""
    found = re.search(r"\[(TIDB_\w+)\]", str(error))
    return found and found.group(1)


def class_of(error):
    """The connector's Java exception, wrapped or not."""
    cause = error.java_exception
    while cause is not None and not cause.getClass().getName().startswith("dev.tidbspark.errors."):
        cause = cause.getCause()
    return cause


class Job(unittest.TestCase):
    """The tests run in the order of their names, and PySparkIT checks what they leave."""

    def assert_rows(self, rows, *expected):
        self.assertCountEqual([tuple(row) for row in rows.collect()], expected)

    def assert_w(self, *expected):
        self.assert_rows(spark.table(w), *expected)

    def assert_fails(self, action, code, java_class):
        with self.assertRaises(Exception) as caught:
            action()
        error = caught.exception
        self.assertEqual(code_of(error), code, error)
        if connect:
            self.assertEqual(error.getCondition(), code)
        else:
            self.assertEqual(class_of(error).getClass().getSimpleName(), java_class)
            self.assertEqual(class_of(error).getErrorClass(), code)
            self.assertFalse(class_of(error).isRetryable())

    def test_1_reads(self):
        rows = [(1, "a", Decimal("2.25")), (2, "b", None)]
        spark.createDataFrame(rows, "id long, name string, price decimal(9,2)").writeTo(t).append()
        by_name = spark.createDataFrame([("c", 2), ("c", 3)], ["name", "id"])
        by_format(by_name.write, "t").option("replace", "true").mode("append").save()

        tables = spark.sql(f"SHOW TABLES IN tidb_catalog.{database}").select("tableName")
        self.assert_rows(tables, ("flags",), ("t",), ("w",))
        self.assert_rows(by_format(spark.read, "t").load().groupBy("name").count(), ("a", 1), ("c", 2))
        self.assert_rows(spark.sql(f"SELECT sum(price) FROM {database}.t WHERE id > 0"), (Decimal("5.25"),))
        self.assertCountEqual([row.id for row in spark.table(t).toLocalIterator()], [1, 2, 3])

    def test_2_writes(self):
        frame((1, "a")).write.insertInto(w)
        frame((2, "b")).write.mode("append").saveAsTable(w)
        spark.sql(f"INSERT INTO {w} VALUES (3, 'c')")
        frame((4, "d")).writeTo(w).overwrite(col("id") >= 3)
        self.assert_w((1, "a"), (2, "b"), (4, "d"))

        # Only format("tidb") converts as TiDB does, here from text to a number.
        as_text = spark.createDataFrame([("e", "5"), ("f", "6")], ["name", "id"])
        by_format(as_text.write, "w").mode("overwrite").save()
        spark.sql(f"DELETE FROM {w} WHERE id = 6")
        self.assert_w((5, "e"))

        if not spark.version.startswith("3.4."):
            spark.sql(f"UPDATE {w} SET name = concat(name, '!')")
            spark.sql(f"MERGE INTO {w} w USING (SELECT 6 id, 'm' name) s ON w.id = s.id WHEN NOT MATCHED THEN INSERT *")
            self.assert_w((5, "e!"), (6, "m"))
        if not spark.version.startswith("3."):
            merge = frame((5, "n")).alias("s").mergeInto(w, col("s.id") == col("w.id"))
            merge.whenMatched().updateAll().merge()
            self.assert_w((5, "n"), (6, "m"))

        frame((0, "z")).writeTo(copied).create()
        frame((1, "a")).writeTo(copied).replace()
        spark.sql(f"TRUNCATE TABLE {w}")
        self.assert_w()

    def test_3_streams(self):
        def stream(name, line):
            folder = Path(name).absolute()
            (folder / "input").mkdir(parents=True)
            (folder / "input" / "rows.csv").write_text(line)
            rows = spark.readStream.schema("id long, name string").csv(str(folder / "input"))
            checkpoint = str(folder / "checkpoint")
            return rows.writeStream.trigger(availableNow=True).option("checkpointLocation", checkpoint)

        stream("first", "7,toTable").toTable(w).awaitTermination()
        by_format(stream("second", "8,format"), "w").start().awaitTermination()
        self.assert_w((7, "toTable"), (8, "format"))

        with self.assertRaises(Exception) as caught:
            stream("third", "7,again").toTable(w).awaitTermination()
        self.assertEqual(code_of(caught.exception), "TIDB_DUPLICATE_KEY", caught.exception)

    def test_4_a_failure_on_the_driver(self):
        reader = by_format(spark.read, "t").option("type_mapping", "nonsense")
        self.assert_fails(lambda: reader.load().collect(), "TIDB_BAD_SETTING", "BadSettingException")

    def test_5_a_failure_in_a_writing_task(self):
        self.assert_fails(frame((1, "x")).writeTo(t).append, "TIDB_DUPLICATE_KEY", "DuplicateKeyException")
        too_long = by_format(frame((50, "x" * 10)).write, "t").mode("append")
        self.assert_fails(too_long.save, "TIDB_BAD_VALUE", "BadValueException")

    def test_6_a_failure_in_a_reading_task(self):
        not_boolean = spark.table(f"tidb_catalog.{database}.flags")
        self.assert_fails(not_boolean.collect, "TIDB_BAD_VALUE", "BadValueException")


if not unittest.main(argv=sys.argv[:1], exit=False).result.wasSuccessful():
    sys.exit(1)
print("All checks passed.")
