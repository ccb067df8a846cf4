package dev.tidbspark.codec.value;

import dev.tidbspark.codec.json.BinaryJson;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import java.util.HexFormat;
import java.util.List;
import java.util.StringJoiner;

/** Values as text. */
public final class DatumText {
  private DatumText() {}

  /** The member at an index from 1. TiDB reads any other index as the empty string. */
  public static String enumName(long index, List<String> members) {
    return index >= 1 && index <= members.size() ? members.get((int) index - 1) : "";
  }

  public static String setNames(long mask, List<String> members) {
    StringJoiner names = new StringJoiner(",");
    for (int bit = 0; bit < Math.min(members.size(), Long.SIZE); bit++) {
      if ((mask >>> bit & 1) != 0) {
        names.add(members.get(bit));
      }
    }
    return names.toString();
  }

  /**
   * A stored value for a message. As TiDB prints it, but that a TIMESTAMP is in UTC, BIT is a
   * number, a binary string is hex unless it is plain ASCII, and floats have no exponent.
   */
  public static String print(Datum value, FieldType type) {
    if (value instanceof Datum.Int number) {
      return Long.toString(number.value());
    } else if (value instanceof Datum.UInt number) {
      return switch (type.kind()) {
        case ENUM -> enumName(number.bits(), type.elements());
        case SET -> setNames(number.bits(), type.elements());
        default -> Long.toUnsignedString(number.bits());
      };
    } else if (value instanceof Datum.Real real) {
      return printReal(real.value(), type.kind() == ColumnType.FLOAT);
    } else if (value instanceof Datum.Decimal decimal) {
      return decimal.value().toPlainString();
    } else if (value instanceof Datum.Bytes bytes) {
      boolean readable = type.isText() || isPrintableAscii(bytes.value());
      return readable ? bytes.text() : "0x" + HexFormat.of().formatHex(bytes.value());
    } else if (value instanceof Datum.Time time) {
      return Times.print(time.packed(), type.kind(), type.scale());
    } else if (value instanceof Datum.Duration duration) {
      return Times.printDuration(duration.nanos(), type.scale());
    } else if (value instanceof Datum.Json json) {
      return BinaryJson.of(json.binary()).print();
    } else if (value instanceof Datum.Vector vector) {
      return Vectors.print(vector.elements());
    }
    return "NULL";
  }

  private static String printReal(double value, boolean single) {
    if (single && Float.isFinite((float) value)) {
      return Reals.plain((float) value);
    }
    return Double.isFinite(value) ? Reals.plain(value) : Double.toString(value);
  }

  private static boolean isPrintableAscii(byte[] bytes) {
    for (byte next : bytes) {
      if (next < ' ' || next > '~') {
        return false;
      }
    }
    return true;
  }
}
