package dev.tidbspark.api;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.kv.KvConfig;
import dev.tidbspark.kv.TlsConfig;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class KvConfigsTest {
  private static KvConfig config(Map<String, String> options) {
    return KvConfigs.of(Settings.of(options), List.of("pd0:2379"));
  }

  @Test
  void pemFilesAndKeyStoresMayBeMixed() {
    KvConfig config =
        config(
            Map.of(
                "tikv.tls_enable", "true",
                "tikv.trust_cert_collection", "ca.pem",
                "tikv.jks_key_path", "client.jks",
                "tikv.jks_key_password", "s3cret"));

    assertThat(config.tls().trust()).isEqualTo(new TlsConfig.PemTrust("ca.pem"));
    assertThat(config.tls().identity())
        .isEqualTo(new TlsConfig.KeyStoreFile("client.jks", "s3cret"));
    assertThat(config.toString()).doesNotContain("s3cret");
  }

  @Test
  void aCertificateWithoutTlsIsRefusedUnlessPlaintextIsAskedFor() {
    assertThatThrownBy(() -> config(Map.of("tikv.trust_cert_collection", "ca.pem")))
        .hasMessageContaining("TLS is off");
    assertThat(
            config(Map.of("tikv.trust_cert_collection", "ca.pem", "tikv.tls_enable", "false"))
                .tls())
        .isNull();
  }

  @Test
  void halfAClientCertificateIsRefused() {
    assertThatThrownBy(() -> config(Map.of("tikv.tls_enable", "true", "tikv.key_file", "key.pem")))
        .hasMessageContainingAll("tikv.key_cert_chain", "tikv.key_file");
  }
}
