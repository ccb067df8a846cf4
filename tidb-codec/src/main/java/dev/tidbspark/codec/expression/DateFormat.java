package dev.tidbspark.codec.expression;

import dev.tidbspark.codec.convert.ValueTypes;
import dev.tidbspark.codec.value.Datum;
import java.time.LocalDateTime;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** DATE_FORMAT with a constant format, DAYNAME and MONTHNAME. TiDB names things in English. */
final class DateFormat {
  private DateFormat() {}

  static void define(Functions functions) {
    functions.add("date_format", 2, 2, call -> format(call, call.constantText(1, "a format")));
    functions.add("dayname", 1, 1, call -> format(call, "%W"));
    functions.add("monthname", 1, 1, call -> format(call, "%M"));
  }

  private static Term format(Call call, String format) {
    List<Function<LocalDateTime, String>> pieces = new ArrayList<>();
    Matcher piece = Pattern.compile("%.?|[^%]+", Pattern.DOTALL).matcher(format);
    while (piece.find()) {
      String text = piece.group();
      if (text.startsWith("%") && !text.equals("%%")) {
        pieces.add(DateTimeFormatter.ofPattern(pattern(call, text), Locale.US)::format);
      } else {
        pieces.add(time -> text.replace("%%", "%"));
      }
    }
    return call.wallTime(0)
        .map(
            ValueTypes.TEXT,
            v -> {
              LocalDateTime time = DateParts.calendar(Values.packed(v));
              StringBuilder text = new StringBuilder();
              pieces.forEach(each -> text.append(each.apply(time)));
              return Datum.Bytes.of(text.toString());
            });
  }

  private static String pattern(Call call, String specifier) {
    return switch (specifier) {
      case "%Y" -> "uuuu";
      case "%y" -> "uu";
      case "%m" -> "MM";
      case "%c" -> "M";
      case "%b" -> "MMM";
      case "%M" -> "MMMM";
      case "%d" -> "dd";
      case "%e" -> "d";
      case "%j" -> "DDD";
      case "%a" -> "EEE";
      case "%W" -> "EEEE";
      case "%H" -> "HH";
      case "%k" -> "H";
      case "%h", "%I" -> "hh";
      case "%l" -> "h";
      case "%p" -> "a";
      case "%i" -> "mm";
      case "%s", "%S" -> "ss";
      case "%f" -> "SSSSSS";
      case "%T" -> "HH:mm:ss";
      case "%r" -> "hh:mm:ss a";
      default -> throw call.unsupported("with " + specifier);
    };
  }
}
