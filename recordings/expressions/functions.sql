-- Stored generated columns over each family of functions, in a session at +08:00.
SET time_zone = '+08:00';
CREATE TABLE numbers (id INT PRIMARY KEY, i INT, u BIGINT UNSIGNED, d DECIMAL(10,2), f DOUBLE,
  mixed BIGINT AS (i * 2 - i DIV 3 + i % 4 - -1) STORED, halved BIGINT UNSIGNED AS (u DIV 2 + 1) STORED,
  total DECIMAL(20,3) AS (d * i + 0.125) STORED, third DECIMAL(30,12) AS (d / 3) STORED, ratio DOUBLE AS (i / 32) STORED,
  guarded DECIMAL(20,6) AS (IF(i = 0, 0, d / i)) STORED, nulled DECIMAL(20,2) AS (d / IF(i = 0, NULL, i)) STORED,
  rounded VARCHAR(60) AS (CONCAT_WS(' ', ROUND(d, 1), ROUND(f), FLOOR(d), CEIL(f), TRUNCATE(d, 0), ABS(d), SIGN(f))) STORED,
  bits BIGINT UNSIGNED AS ((i & 12 | 1) << 2 ^ 1) STORED, shard INT AS (TIDB_SHARD(i)) STORED,
  largest DOUBLE AS (GREATEST(i, d, f)) STORED, filled VARCHAR(20) AS (COALESCE(d, 0)) STORED,
  band VARCHAR(8) AS (CASE WHEN i < 0 THEN 'below' WHEN i BETWEEN 0 AND 5 THEN 'low' WHEN i IN (7, NULL) THEN 'seven' END) STORED,
  logic TINYINT AS (NOT i > 1 OR d IS NULL AND f <=> 2.5 XOR u > -1) STORED, recast BIGINT AS (CAST(u AS SIGNED)) STORED);
INSERT INTO numbers (id, i, u, d, f) VALUES (1, 1, 5, 2.55, 2.5), (2, -7, 18446744073709551615, -0.45, -1.5), (3, 0, 0, 0, 0.1),
  (4, 7, 12, 99999999.99, 123456.789), (5, NULL, NULL, NULL, NULL);
CREATE TABLE strings (id INT PRIMARY KEY, s VARCHAR(20), ci VARCHAR(20) COLLATE utf8mb4_general_ci, b VARBINARY(20), e ENUM('z','a'),
  joined VARCHAR(60) AS (CONCAT(s, '\\', e, '''', id)) STORED, cased VARCHAR(60) AS (CONCAT(LOWER(s), UPPER(ci))) STORED,
  pieces VARCHAR(80) AS (CONCAT_WS('|', SUBSTRING(s, 2, 2), SUBSTRING(s FROM -2), LEFT(s, 1), RIGHT(s, 3), REVERSE(s), SUBSTRING_INDEX(s, ',', -1))) STORED,
  tidied VARCHAR(80) AS (CONCAT_WS('|', TRIM(s), LTRIM(s), TRIM(TRAILING 'c' FROM s), REPLACE(s, 'a', 'xy'), LPAD(id, 4, '0'))) STORED,
  bytes VARBINARY(40) AS (CONCAT(REVERSE(b), UPPER(b))) STORED,
  sizes VARCHAR(40) AS (CONCAT_WS(' ', LENGTH(s), CHAR_LENGTH(s), CHAR_LENGTH(b), LOCATE('a', s), CRC32(s))) STORED,
  digest BINARY(16) AS (UNHEX(MD5(s))) STORED, long_digest CHAR(64) AS (SHA2(b, 256)) STORED,
  tests VARCHAR(20) AS (CONCAT_WS('', s = 'ab', ci = 'AB', b = 'ab', e < 'b', s LIKE '%a_', ci LIKE 'E%', ci IN ('e', 'x'))) STORED);
INSERT INTO strings (id, s, ci, b, e) VALUES (1, 'ab ', 'aB ', 'ab ', 'z'), (2, ' Straße,春😀', 'É', x'ff61', 'a'), (3, '', '', '', 'a'),
  (4, 'a,b,acc', 'ß', 'ab', 'z'), (5, NULL, NULL, NULL, NULL);
CREATE TABLE dates (id INT PRIMARY KEY, d DATE, dt DATETIME(3), ts TIMESTAMP NULL, t TIME,
  parts VARCHAR(80) AS (CONCAT_WS(' ', YEAR(d), QUARTER(d), MONTH(d), DAY(d), DAYOFWEEK(d), WEEKDAY(d), DAYOFYEAR(d), WEEK(d, 3), YEARWEEK(d))) STORED,
  clock VARCHAR(80) AS (CONCAT_WS(' ', HOUR(ts), MINUTE(dt), SECOND(t), MICROSECOND(dt), TIME_TO_SEC(t), EXTRACT(YEAR_MONTH FROM ts))) STORED,
  counts VARCHAR(80) AS (CONCAT_WS(' ', TO_DAYS(d), TO_SECONDS(dt), DATEDIFF(dt, d), TIMESTAMPDIFF(MONTH, d, dt))) STORED,
  local_day DATE AS (DATE(ts)) STORED, cast_day DATE AS (CAST(dt AS DATE)) STORED, month_end DATE AS (LAST_DAY(d)) STORED,
  next_month DATE AS (d + INTERVAL 1 MONTH) STORED, earlier TIMESTAMP AS (DATE_SUB(dt, INTERVAL id HOUR)) STORED,
  label VARCHAR(60) AS (DATE_FORMAT(dt, '%Y-%m-%d %a %l%p %f')) STORED, later TINYINT AS (ts > dt AND d >= '2021-01-01') STORED);
INSERT INTO dates (id, d, dt, ts, t) VALUES (1, '2021-01-31', '2021-02-28 23:59:59.5', '2021-03-01 03:00:00', '-01:02:03'),
  (2, '2024-12-30', '2020-02-29 00:00:00', '1999-12-31 23:59:59', '838:59:59'), (3, '1582-10-10', '2023-01-01 12:30:00.001', '2023-01-01', '0'),
  (4, NULL, NULL, NULL, NULL);
CREATE TABLE documents (id INT PRIMARY KEY, j JSON, n INT AS (j->'$.n') STORED, name VARCHAR(20) AS (j->>'$.name') STORED,
  price DECIMAL(6,2) AS (CAST(j->>'$.price' AS DECIMAL(6,2))) STORED, tags JSON AS (j->'$.tags[*]') STORED,
  first_tag VARCHAR(20) AS (j->'$."tags"[0]') STORED, shape VARCHAR(30) AS (CONCAT(JSON_TYPE(j), JSON_LENGTH(j))) STORED,
  built JSON AS (JSON_OBJECT('id', id, 'all', JSON_ARRAY(name, id > 1, NULL, price))) STORED, many TINYINT AS (j->'$.n' > 2) STORED);
INSERT INTO documents (id, j) VALUES (1, '{"n": 2.5, "name": "é\\"x", "price": 1.005, "tags": ["a", 1]}'),
  (2, '{"n": "12", "name": null, "price": "3", "tags": "solo"}'), (3, '[1, 2]'), (4, NULL);
