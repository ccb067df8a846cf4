"""The job that PySparkIT submits. Its argument is a database with a table t."""

import sys
from decimal import Decimal

from pyspark.sql import SparkSession

database = sys.argv[1]
spark = SparkSession.builder.getOrCreate()


def report(value):
    print("result:", value, flush=True)


rows = [(1, "a", Decimal("2.25")), (2, "b", None)]
spark.createDataFrame(rows, "id long, name string, price decimal(9,2)").writeTo(
    f"tidb_catalog.{database}.t"
).append()

spark.createDataFrame([("c", 2), ("c", 3)], ["name", "id"]).write.format("tidb").options(
    database=database, table="t", replace="true"
).mode("append").save()

report([row.tableName for row in spark.sql(f"SHOW TABLES IN tidb_catalog.{database}").collect()])
table = spark.read.format("tidb").options(database=database, table="t").load()
report([tuple(row) for row in table.groupBy("name").count().orderBy("name").collect()])
report(spark.sql(f"SELECT sum(price) FROM {database}.t WHERE id > 0").first()[0])
