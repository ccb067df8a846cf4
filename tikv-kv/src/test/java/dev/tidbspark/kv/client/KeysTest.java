package dev.tidbspark.kv.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tidbspark.kv.KeyRange;
import dev.tidbspark.kv.RawKeys;
import java.util.Arrays;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import org.junit.jupiter.api.Test;
import org.tikv.shade.com.google.protobuf.ByteString;

class KeysTest {
  @Provide
  Arbitrary<byte[]> keys() {
    return Arbitraries.of((byte) 0, (byte) 1, (byte) 0xF7, (byte) 0xFF)
        .array(byte[].class)
        .ofMaxSize(18);
  }

  @Property(tries = 300, seed = "1")
  void regionBoundsKeepTheirKeyAndItsOrder(
      @ForAll("keys") byte[] left, @ForAll("keys") byte[] right) {
    assertThat(RegionKeys.decode(RegionKeys.encode(left))).isEqualTo(left);
    assertThat(
            Integer.signum(
                RawKeys.compare(
                    RegionKeys.encode(left).toByteArray(), RegionKeys.encode(right).toByteArray())))
        .isEqualTo(Integer.signum(RawKeys.compare(left, right)));
  }

  @Property(tries = 300, seed = "2")
  void anIntersectionHoldsTheKeysOfBoth(
      @ForAll("keys") byte[] a,
      @ForAll("keys") byte[] b,
      @ForAll("keys") byte[] c,
      @ForAll("keys") byte[] d,
      @ForAll("keys") byte[] key) {
    KeyRange left = new KeyRange(a, b);
    KeyRange right = new KeyRange(c, d);
    assertThat(left.intersect(right).contains(key))
        .isEqualTo(left.contains(key) && right.contains(key));
  }

  @Property(tries = 300, seed = "3")
  void aPrefixRangeHoldsTheKeysThatStartSo(
      @ForAll("keys") byte[] source, @ForAll("keys") byte[] key) {
    byte[] prefix = Arrays.copyOf(source, Math.min(2, source.length));
    boolean starts =
        key.length >= prefix.length && Arrays.equals(prefix, Arrays.copyOf(key, prefix.length));
    assertThat(KeyRange.prefix(prefix).contains(key)).isEqualTo(starts);
  }

  @Test
  void aRawBoundIsRefused() {
    assertThatThrownBy(() -> RegionKeys.decode(ByteString.copyFromUtf8("a raw region bound")))
        .hasMessageContaining("not a transactional key");
  }

  @Test
  void pagesStopGrowingAtAFewMegabytes() {
    PageSize size = new PageSize(32, 50_000);
    size.afterFullPage(32 * 100);
    assertThat(size.rows()).isEqualTo(1024);
    size.afterFullPage(1024 * 1024);
    assertThat(size.rows()).isEqualTo(4096);
    size.afterFullPage(4096L << 20);
    assertThat(size.rows()).isEqualTo(32);
  }
}
