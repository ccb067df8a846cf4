package dev.tidbspark.codec.convert;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.UnfitValueException;
import dev.tidbspark.codec.charset.CharacterSet;
import dev.tidbspark.codec.collation.Collation;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;
import java.util.HashMap;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Finds the members of an ENUM or SET, by name under the column's collation or by number. */
final class Members {
  /** TiDB reads a leading zero as octal, which nobody means; such text is refused. */
  private static final Pattern NUMBER = Pattern.compile("0|[1-9]\\d{0,19}");

  private final FieldType type;
  private final Collation collation;
  private final SqlMode mode;
  private final Map<Datum.Bytes, Integer> positions = new HashMap<>();

  Members(FieldType type, boolean newCollations, SqlMode mode) {
    this.mode = mode;
    this.type = type;
    collation = Collation.of(type, newCollations);
    for (int i = 0; i < type.elements().size(); i++) {
      positions.putIfAbsent(key(type.elements().get(i).getBytes(UTF_8)), i);
    }
  }

  Datum.UInt byName(Datum.Bytes name) {
    if (!CharacterSet.UTF8MB4.accepts(name.value())) {
      throw notAMember();
    }
    Datum.UInt found = type.kind() == ColumnType.ENUM ? index(name) : mask(name);
    if (found != null) {
      return found;
    }
    if (name.value().length == 0) {
      // An ENUM reads so where TiDB has stored position 0 in place of a value that it did not know.
      if (mode.isStrict()) {
        throw new CodecException(notAMember().getMessage() + ", and sql_mode is strict");
      }
      return new Datum.UInt(0);
    }
    if (!NUMBER.matcher(name.text()).matches()) {
      throw notAMember();
    }
    return byNumber(name);
  }

  Datum.UInt byNumber(Datum number) {
    Datum.UInt value;
    try {
      value = Integers.unsigned(number, ValueTypes.UNSIGNED);
    } catch (CodecException e) {
      throw notAMember();
    }
    int count = type.elements().size();
    boolean known =
        type.kind() == ColumnType.ENUM
            ? value.bits() >= 1 && value.bits() <= count
            : Long.SIZE - Long.numberOfLeadingZeros(value.bits()) <= count;
    if (!known) {
      throw notAMember();
    }
    return value;
  }

  private Datum.@Nullable UInt index(Datum.Bytes name) {
    Integer position = positions.get(key(name.value()));
    return position == null ? null : new Datum.UInt(position + 1L);
  }

  private Datum.@Nullable UInt mask(Datum.Bytes names) {
    long mask = 0;
    if (names.value().length > 0) {
      for (String name : names.text().split(",", -1)) {
        Integer position = positions.get(key(name.getBytes(UTF_8)));
        if (position == null) {
          return null;
        }
        mask |= 1L << position;
      }
    }
    return new Datum.UInt(mask);
  }

  private Datum.Bytes key(byte[] name) {
    return new Datum.Bytes(collation.sortKey(name));
  }

  private CodecException notAMember() {
    return new CodecException("it is not in " + UnfitValueException.abbreviate(type.sql()));
  }
}
