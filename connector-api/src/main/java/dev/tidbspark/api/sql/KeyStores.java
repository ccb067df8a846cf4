package dev.tidbspark.api.sql;

import dev.tidbspark.api.settings.Key;
import dev.tidbspark.errors.BadSettingException;
import dev.tidbspark.kv.Pem;
import java.io.IOException;
import java.io.OutputStream;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.cert.Certificate;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.List;
import java.util.Properties;
import java.util.UUID;

/**
 * Hands the certificates of one connection to the JDBC driver. The files are read for each
 * connection, so renewed ones are picked up. The driver takes only key stores, so a PEM file
 * becomes a temporary one under a random password, which lives until the handshake is over.
 */
final class KeyStores implements AutoCloseable {
  private final List<Path> temporary = new ArrayList<>();

  /**
   * @param role {@code trust} or {@code client}, as the driver's properties begin
   */
  void configure(Properties driver, String role, Key<?> key, String location, String password) {
    try {
      Path file = location.startsWith("file:") ? fileOf(location) : Path.of(location);
      byte[] content = Files.readAllBytes(file);
      String storePassword = password;
      if (new String(content, StandardCharsets.ISO_8859_1).contains("-----BEGIN ")) {
        storePassword = UUID.randomUUID().toString();
        file = convert(content, role.equals("client"), storePassword.toCharArray());
      } else {
        // Opened here only so that a wrong password is reported with the setting's name.
        KeyStore.getInstance(file.toFile(), password.isEmpty() ? null : password.toCharArray());
      }
      driver.setProperty(role + "CertificateKeyStoreUrl", file.toUri().toString());
      driver.setProperty(role + "CertificateKeyStorePassword", storePassword);
    } catch (IOException | GeneralSecurityException | IllegalArgumentException e) {
      throw new BadSettingException(
          "Cannot use %s, which %s names: %s".formatted(location, key, e), e);
    }
  }

  @Override
  public void close() throws IOException {
    for (Path file : temporary) {
      Files.deleteIfExists(file);
    }
  }

  /** TiSpark's users write both {@code file:/a/b} and {@code file:a/b}. */
  private static Path fileOf(String url) {
    return url.startsWith("file:/") ? Path.of(URI.create(url)) : Path.of(url.substring(5));
  }

  private Path convert(byte[] pem, boolean withKey, char[] password)
      throws IOException, GeneralSecurityException {
    List<X509Certificate> certificates = Pem.certificates(pem);
    KeyStore store = KeyStore.getInstance("JKS");
    store.load(null, null);
    if (withKey) {
      PrivateKey key = Pem.privateKey(pem, certificates.get(0));
      store.setKeyEntry("client", key, password, certificates.toArray(Certificate[]::new));
    } else {
      for (Certificate certificate : certificates) {
        store.setCertificateEntry("ca" + store.size(), certificate);
      }
    }
    Path file = Files.createTempFile("tidb-spark", ".jks");
    temporary.add(file);
    try (OutputStream out = Files.newOutputStream(file)) {
      store.store(out, password);
    }
    return file;
  }
}
