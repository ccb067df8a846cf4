package dev.tidbspark.codec.insert;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.codec.Recordings;
import dev.tidbspark.codec.TableCodec;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.codec.value.Times;
import java.time.LocalDate;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What ALTER TABLE leaves in a definition, and what TiDB 8.5.4 then does. */
class AlteredColumnsTest {
  private static final Recordings.Table ADDED = Recordings.table("alter_add_defaults.t");
  private static final int BINARY_3 = 8;
  private static final int DATE = 10;
  private static final int DATETIME = 11;

  @ParameterizedTest
  @ValueSource(ints = {DATE, DATETIME})
  void anOldRowReadsAsTodayInAColumnAddedWithCurrentDate(int offset) {
    assertThat(inOldRow(offset, "CURRENT_DATE"))
        .isEqualTo(new Datum.Time(Times.pack(2024, 2, 29, 0, 0, 0, 0)));
  }

  @Test
  void aBinaryDefaultThatGrewAsItWasRecordedIsCut() {
    assertThat(inOldRow(BINARY_3, "a\uFFFD\uFFFD"))
        .isEqualTo(new Datum.Bytes(Recordings.unhex("61efbf")));
  }

  private static Datum inOldRow(int offset, String originDefault) {
    TableInfo table =
        Tables.edited(
            ADDED.info(), "/cols/" + offset + "/origin_default", Tables.quoted(originDefault));
    Recordings.Pair old = ADDED.records().get(0);
    return TableCodec.of(table, true, 2, LocalDate.of(2024, 2, 29))
        .decodeRow(old.key(), old.value())[offset];
  }
}
