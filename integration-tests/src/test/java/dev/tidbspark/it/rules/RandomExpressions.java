package dev.tidbspark.it.rules;

import java.util.Map;
import java.util.Random;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Expressions over {@link AwkwardRows}. In a template, #N is a number, #I an integer, #S a string,
 * #D a date, #J JSON, #B a condition and #X any of them.
 */
final class RandomExpressions {
  private static final Map<Character, String> LEAVES =
      Map.of(
          'I', "i;k;k;b;u;ui;y;bt;0;1;2;3;-2;10;100",
          'N', "d;d;d;w;p;f;f;fl;i;k;k;b;u;ui;0;1;3;7;100;0.5;1.25;-2.50;2e0;1.5e0",
          'S', "s;s;ci;ci;uc;vb;bn;e;st;'a';'A';'';'12';'-';' ';'é'",
          'D', "dt;dt;dm;dm;d6;ts;t3;date '2021-01-31'",
          'J', "j",
          'B', "k;i > 0;true;d;f");

  private static final Map<Character, String> TEMPLATES =
      Map.of(
          'I',
          "(#I + #I);(#I - #I);(#I * #I);(#N div #N);(#I % #I);abs(#I);-(#I);(#I & #I);(#I |"
              + " #I);(#I ^ #I);(#I << #I);(#I >>"
              + " #I);~(#I);sign(#N);floor(#N);ceil(#N);length(#S);char_length(#S);ascii(#S);locate(#S,"
              + " #S);instr(#S, #S);crc32(#S);tidb_shard(#I);"
              + "year(#D);month(#D);day(#D);quarter(#D);dayofweek(#D);weekday(#D);dayofyear(#D);to_days(#D);to_seconds(#D);weekofyear(#D);week(#D,"
              + " #8);yearweek(#D, #8);yearweek(#D);"
              + "hour(#D);minute(#D);second(#D);microsecond(#D);hour(tm);second(tm);microsecond(tm);time_to_sec(tm);time_to_sec(#D);datediff(#D,"
              + " #D);timestampdiff(#U, #D, #D);extract(#U from #D);extract(year_month from"
              + " #D);extract(microsecond from #D);cast(#X as signed);cast(#X as"
              + " unsigned);json_length(#J);json_length(j, #P);json_valid(#S);(#B);if(#B, #I,"
              + " #I);coalesce(#I, #I);year(#S)",
          'N',
          "(#N + #N);(#N - #N);(#N * #N);(#N / #N);(#N / #N);(#N %"
              + " #N);-(#N);abs(#N);round(#N);round(#N, #8);round(#N, -1);truncate(#N,"
              + " #8);floor(#N);ceiling(#N);sqrt(#N);#I;#I;if(#B, #N, #N);if(#B, #N / #N,"
              + " 0);ifnull(#N, #N);coalesce(#N, #N);case when #B then #N when #B"
              + " then #N end;greatest(#N, #N);least(#N, #N, #N);cast(#X as decimal(12,3));cast(#X"
              + " as double);(#S + #N);(#J * #N)",
          'S',
          "concat(#X, #X);concat(#S, #S);concat_ws(#S, #X,"
              + " #X);lower(#S);upper(#S);reverse(#S);substring(#S, #I);substring(#S, #I,"
              + " #I);left(#X, #I);right(#S, #I);lpad(#X, #8, '0');rpad(#S, #8,"
              + " 'é-');trim(#S);ltrim(#S);rtrim(#S);trim(leading #S from #S);trim(both #S from"
              + " #S);trim(#S from #S);replace(#S, #S, #S);substring_index(#S, #S,"
              + " 2);substring_index(#S, ',', -2);md5(#X);sha1(#S);sha2(#S,"
              + " 256);hex(#S);hex(#I);unhex(#S);cast(#X as char);cast(#X as char(5));cast(#X as"
              + " binary);cast(#S as binary(6));convert(#S using"
              + " utf8mb4);json_unquote(#J);j->>#P;json_type(#J);dayname(#D);monthname(#D);date_format(#D,"
              + " '%Y-%m %d%% %H:%i:%s.%f');if(#B, #S, #X);date_format(#D, '%y %c %b %e %j %a %k %h"
              + " %l %p %T %r');coalesce(#X, #S);case #S when #S then #S else #S end;ifnull(#S,"
              + " #S)",
          'D',
          "date(#D);date(#S);date_add(#D, interval #I #U);date_sub(#D, interval #I"
              + " #U);last_day(#D);(#D + interval 1 #U);adddate(#D, #I);cast(#X as date);cast(#D as"
              + " date);cast(#D as datetime);cast(#X as datetime(2));from_unixtime(#I);if(#B, #D,"
              + " #D);coalesce(#D, #D);greatest(#D, #D);cast(#D as time);cast(tm as time(1))",
          'J',
          "json_extract(#J, #P);j->#P;j->#P;json_extract(j, #P, #P);json_array(#X, #X);"
              + "json_object('k', #X, 'a', #X);cast(#X as json);if(#B, #J, #J);coalesce(#J, #J)",
          'B',
          "(#N #C #N);(#I #C #I);(#S #C #S);(#S #C #S);(#D #C #D);(#X #C #X);(#J #C #N);(#J #C"
              + " #S);(#D #C '2021-01-31');(tm #C '12:00:00');(#B and #B);(#B or #B);(#B xor"
              + " #B);(not #B);(!(#N));(#X is null);(#X is not null);(#N is true);(#B is not"
              + " false);(#N between #N and #N);(#S not between #S and #S);(#D between '2020-01-01'"
              + " and #D);(#I in (#I, #N, null));(#S in (#S, #S));(#D not in (#D,"
              + " '2021-01-31'));(#S like 'a%');(#S like '_');(#S not like '%e%');(#S like"
              + " '%\\%\\_%');(#S like 'x|%%' escape '|');(not k + 1 < i * 2 or i & 3 = k and k is"
              + " null)");

  private static final Map<Character, String> WORDS =
      Map.of(
          'C', "=;!=;<;<=;>;>=;<=>",
          'U', "second;minute;hour;day;week;month;quarter;year",
          'P',
              "'$.a';'$.a';'$.b';'$.b';'$.c[1]';'$.c[2].d';'$[0]';'$[1]';'$.*';'$.c[*]';'$.\"a\"';'$'",
          '8', "0;1;2;3;4;5;6;7");

  private static final Map<Character, String> TARGETS =
      Map.of(
          'I', "BIGINT;BIGINT UNSIGNED;DECIMAL(40,2);VARCHAR(80);JSON;DOUBLE",
          'N', "DECIMAL(50,20);DECIMAL(14,2);DOUBLE;DOUBLE;BIGINT;VARCHAR(80);FLOAT",
          'S', "VARCHAR(200);VARCHAR(200);VARBINARY(200);CHAR(4);INT;JSON",
          'D', "DATETIME(6);DATETIME;DATE;TIMESTAMP(1);VARCHAR(80);BIGINT;TIME;JSON",
          'J', "JSON;JSON;TEXT;INT;DECIMAL(12,3);DOUBLE;DATETIME",
          'B', "TINYINT;TINYINT;JSON;CHAR(1)");

  private final Random random;

  RandomExpressions(Random random) {
    this.random = random;
  }

  /** A column's type, then AS and an expression. */
  String generatedColumn() {
    char kind = "IINNNSSSDJBB".charAt(random.nextInt(12));
    return pick(TARGETS, kind) + " AS (" + expand(pick(TEMPLATES, kind), random.nextInt(3)) + ")";
  }

  private String expand(String template, int depth) {
    return Pattern.compile("#(.)")
        .matcher(template)
        .replaceAll(hole -> Matcher.quoteReplacement(fill(hole.group(1).charAt(0), depth)));
  }

  private String fill(char hole, int depth) {
    if (WORDS.containsKey(hole)) {
      return pick(WORDS, hole);
    }
    char kind = hole == 'X' ? "INSDJB".charAt(random.nextInt(6)) : hole;
    return depth == 0 || random.nextInt(3) == 0
        ? "(" + pick(LEAVES, kind) + ")"
        : expand(pick(TEMPLATES, kind), depth - 1);
  }

  private String pick(Map<Character, String> choices, char kind) {
    String[] each = choices.get(kind).split(";", -1);
    return each[random.nextInt(each.length)];
  }
}
