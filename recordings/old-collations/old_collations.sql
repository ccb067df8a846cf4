-- A cluster with new collations off: keys hold the bytes themselves, and there is no restored data.
CREATE TABLE hidden (s VARCHAR(8) COLLATE utf8mb4_general_ci, l VARCHAR(8) COLLATE latin1_swedish_ci, UNIQUE KEY (s), KEY (l(2), s));
INSERT INTO hidden VALUES ('a', 'abc'), ('A', 'ABC'), ('a ', 'a  '), ('é', NULL), (NULL, '');
CREATE TABLE common (k VARCHAR(8) COLLATE utf8mb4_unicode_ci PRIMARY KEY CLUSTERED, s VARCHAR(8), UNIQUE KEY (s), KEY (s, k));
INSERT INTO common VALUES ('a', 'x'), ('A', 'x '), ('a ', NULL);
CREATE TABLE prefixed (k VARCHAR(8) COLLATE utf8mb4_general_ci, n INT, PRIMARY KEY (k(2)) CLUSTERED, KEY (n));
INSERT INTO prefixed VALUES ('春夏秋冬', 1), ('ab', 2), ('Abc', 3);
CREATE TABLE by_key (id INT, s VARCHAR(8) COLLATE utf8mb4_general_ci) PARTITION BY KEY (s) PARTITIONS 5;
INSERT INTO by_key VALUES (1, 'a'), (2, 'A'), (3, 'a '), (4, 'é');
