-- Multi-valued indexes of doubles, and beside a column with restored data.
CREATE TABLE reals (id INT PRIMARY KEY, j JSON, KEY m ((CAST(j AS DOUBLE ARRAY))));
INSERT INTO reals VALUES (1, '[1.5, -2.25, 1.5]');
CREATE TABLE restored (s VARCHAR(4) COLLATE utf8mb4_general_ci, j JSON,
  KEY numbers (s, (CAST(j->'$.n' AS UNSIGNED ARRAY))), UNIQUE KEY words ((CAST(j->'$.w' AS CHAR(4) ARRAY)), s));
INSERT INTO restored VALUES ('Ab', '{"n": [200, 1], "w": ["x ", "X"]}'), (NULL, '{"n": [2], "w": ["x "]}'), ('c', NULL);
