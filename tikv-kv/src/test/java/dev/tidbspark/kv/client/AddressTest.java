package dev.tidbspark.kv.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tidbspark.kv.KvException;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class AddressTest {
  private static String mapped(String address, Map<String, String> rules) {
    return Address.parse(address).mapped(rules).toString();
  }

  @Test
  void takesUrlsAndIpv6() {
    assertThat(Address.parse("https://pd_0:2379/")).isEqualTo(new Address("pd_0", 2379));
    assertThat(Address.parse("[::1]:2379"))
        .isEqualTo(new Address("::1", 2379))
        .hasToString("[::1]:2379");
  }

  @Test
  void refusesWhatIsNotAHostAndPort() {
    for (String bad : List.of("pd", "pd:", ":1", "pd:x", "pd:70000", "::1")) {
      assertThatThrownBy(() -> Address.parse(bad))
          .isInstanceOf(KvException.class)
          .hasMessageContaining("'" + bad + "'");
    }
  }

  @Test
  void theMoreExactRuleWins() {
    Map<String, String> rules = Map.of("TiKV", "10.0.0.1", "tikv:2", "gateway:9", "v6", "::1");

    assertThat(mapped("tikv:1", rules)).isEqualTo("10.0.0.1:1");
    assertThat(mapped("tikv:2", rules)).isEqualTo("gateway:9");
    assertThat(mapped("v6:3", rules)).isEqualTo("[::1]:3");
    assertThat(mapped("other:4", rules)).isEqualTo("other:4");
  }
}
