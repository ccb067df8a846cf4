package dev.tidbspark.codec.value;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import dev.tidbspark.codec.Recordings;
import dev.tidbspark.codec.bytes.ByteWriter;
import dev.tidbspark.codec.model.ColumnType;
import java.math.BigDecimal;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import net.jqwik.api.Example;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.LongRange;

class ValuePropertiesTest {
  @Property(seed = "4")
  void timesAgreeWithJavaTime(
      @ForAll @LongRange(min = -62_167_219_200L, max = 253_402_300_799L) long second,
      @ForAll @LongRange(max = 999_999) long micro) {
    LocalDateTime time = LocalDateTime.ofEpochSecond(second, (int) micro * 1000, ZoneOffset.UTC);
    long packed = Times.ofEpochMicros(second * 1_000_000 + micro);
    assertThat(packed).isEqualTo(Times.pack(time));
    assertThat(Times.toLocalDateTime(packed)).isEqualTo(time);
    assertThat(Times.epochMicros(packed)).isEqualTo(second * 1_000_000 + micro);
    assertThat(Times.ofBitFields(Times.toBitFields(packed))).isEqualTo(packed);
  }

  @Example
  void onlyDaysOfTheCalendarAreReal() {
    assertThat(Times.isRealDate(2000, 2, 29)).isTrue();
    assertThat(Times.isRealDate(1900, 2, 29)).isFalse();
    assertThat(Times.isRealDate(2021, 0, 1)).isFalse();
    assertThat(Times.isRealDate(2021, 1, 0)).isFalse();
  }

  @Example
  void wallTimesBecomeTheInstantsThatTiDBChose() {
    int gaps = 0;
    for (JsonNode row : Recordings.table("time_zone_daylight_saving.t").json().get("rows")) {
      ZoneId zone = ZoneId.of(row.get(1).asText());
      long wall = Times.pack(LocalDateTime.parse(row.get(2).asText().replace(' ', 'T')));
      if (Times.isInGap(wall, zone)) {
        gaps++;
      } else {
        assertThat(Times.print(Times.toUtc(wall, zone), ColumnType.TIMESTAMP, 0))
            .isEqualTo(row.get(3).asText());
      }
    }
    assertThat(gaps).isEqualTo(2);
  }

  @Example
  void realsHaveTheFewestDigits() {
    assertThat(Reals.shortest(Double.parseDouble("2e23"))).isEqualTo("2E+23");
    assertThat(Reals.shortest(Double.MIN_VALUE)).isEqualTo("5E-324");
    assertThat(Reals.plain(0.1f)).isEqualTo("0.1");
    assertThat(Reals.plain(-0.0)).isEqualTo("-0");
    assertThat(Reals.scientific(Reals.shortest(-1.5e300), "+")).isEqualTo("-1.5e+300");
  }

  @Example
  void aDecimalIsNeverRoundedOrCutToFit() {
    for (String value : new String[] {"1000", "0.001", "1E+3"}) {
      assertThatThrownBy(() -> Decimals.encode(new ByteWriter(), new BigDecimal(value), 5, 2))
          .hasMessageEndingWith("does not fit decimal(5,2)");
    }
  }
}
