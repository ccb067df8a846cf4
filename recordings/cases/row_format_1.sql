-- Row format 1: every type, NULLs, an empty row, a moved column, a clustered key, and both formats in one table.
SET tidb_row_format_version = 1;
CREATE TABLE types (id INT PRIMARY KEY, i INT, u BIGINT UNSIGNED, f FLOAT, dbl DOUBLE, d DECIMAL(12,3), s VARCHAR(8), b VARBINARY(4),
  dt DATE, dtm DATETIME(6), ts TIMESTAMP NULL, tm TIME(1), y YEAR, bits BIT(9), e ENUM('a','b'), st SET('a','b','c'), j JSON, v VECTOR);
INSERT INTO types VALUES
  (1, -300, 18446744073709551615, 0.1, -2.5, -12.345, 'é ', x'00ff', '2021-03-05', '1000-01-01 10:20:30.000001', '2021-03-05 10:00:00',
   '-01:02:03.4', 2021, 257, 'b', 'a,c', '{"a": [1, null]}', '[1.5,-2]');
INSERT INTO types (id) VALUES (2);
CREATE TABLE moved (a INT DEFAULT 5, b INT);
ALTER TABLE moved ADD COLUMN c INT FIRST;
INSERT INTO moved VALUES (3, 1, 2), (NULL, NULL, NULL);
CREATE TABLE common (k VARCHAR(4) COLLATE utf8mb4_general_ci, n INT, s VARCHAR(4), PRIMARY KEY (k, n) CLUSTERED, UNIQUE KEY (s));
INSERT INTO common VALUES ('Ab ', 1, 'x ');
CREATE TABLE mixed (id INT PRIMARY KEY, s VARCHAR(4));
INSERT INTO mixed VALUES (1, 'one');
SET tidb_row_format_version = 2;
INSERT INTO mixed VALUES (2, 'two');
