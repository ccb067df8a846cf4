package dev.tidbspark.api.sql;

import dev.tidbspark.api.TiDBException;
import dev.tidbspark.api.settings.Key;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.URI;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.cert.Certificate;
import java.security.cert.CertificateFactory;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HexFormat;
import java.util.List;
import java.util.Properties;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Hands the certificates of one connection to the JDBC driver. The files are read for each
 * connection, so renewed ones are picked up. The driver takes only key stores, so a PEM file
 * becomes a temporary one under a random password, which lives until the handshake is over.
 */
final class KeyStores implements AutoCloseable {
  private static final Pattern PEM =
      Pattern.compile("-----BEGIN ([A-Z ]+)-----([A-Za-z0-9+/=\\s]+)-----END");

  /** What stands between the length of a PKCS #8 RSA key and the PKCS #1 key inside it. */
  private static final byte[] RSA_HEADER =
      HexFormat.of().parseHex("020100300d06092a864886f70d01010105000482");

  private final List<Path> temporary = new ArrayList<>();

  /**
   * @param role {@code trust} or {@code client}, as the driver's properties begin
   */
  void configure(Properties driver, String role, Key<?> key, String location, String password) {
    try {
      Path file = location.startsWith("file:") ? fileOf(location) : Path.of(location);
      String content = new String(Files.readAllBytes(file), StandardCharsets.ISO_8859_1);
      String storePassword = password;
      if (content.contains("-----BEGIN ")) {
        storePassword = UUID.randomUUID().toString();
        file = convert(content, role.equals("client"), storePassword.toCharArray());
      } else {
        // Opened here only so that a wrong password is reported with the setting's name.
        KeyStore.getInstance(file.toFile(), password.isEmpty() ? null : password.toCharArray());
      }
      driver.setProperty(role + "CertificateKeyStoreUrl", file.toUri().toString());
      driver.setProperty(role + "CertificateKeyStorePassword", storePassword);
    } catch (IOException | GeneralSecurityException | IllegalArgumentException e) {
      throw new TiDBException("Cannot use %s, which %s names: %s".formatted(location, key, e), e);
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

  private Path convert(String pem, boolean withKey, char[] password)
      throws IOException, GeneralSecurityException {
    List<Certificate> certificates = new ArrayList<>();
    PrivateKey key = null;
    for (Matcher block = PEM.matcher(pem); block.find(); ) {
      byte[] der = Base64.getMimeDecoder().decode(block.group(2));
      switch (block.group(1)) {
        case "CERTIFICATE" ->
            certificates.add(
                CertificateFactory.getInstance("X.509")
                    .generateCertificate(new ByteArrayInputStream(der)));
        case "PRIVATE KEY" -> key = privateKey(der);
        case "RSA PRIVATE KEY" -> key = privateKey(asPkcs8(der));
        default -> {}
      }
    }
    if (certificates.isEmpty() || (withKey && key == null)) {
      throw new GeneralSecurityException(
          "it must hold a certificate" + (withKey ? " and its unencrypted PKCS #8 key" : ""));
    }
    KeyStore store = KeyStore.getInstance("JKS");
    store.load(null, null);
    if (withKey) {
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

  private static PrivateKey privateKey(byte[] pkcs8) throws GeneralSecurityException {
    try {
      return KeyFactory.getInstance("RSA").generatePrivate(new PKCS8EncodedKeySpec(pkcs8));
    } catch (GeneralSecurityException notRsa) {
      return KeyFactory.getInstance("EC").generatePrivate(new PKCS8EncodedKeySpec(pkcs8));
    }
  }

  private static byte[] asPkcs8(byte[] pkcs1) {
    int length = RSA_HEADER.length + Short.BYTES + pkcs1.length;
    ByteBuffer der = ByteBuffer.allocate(4 + length).putShort((short) 0x3082);
    der.putShort((short) length).put(RSA_HEADER).putShort((short) pkcs1.length);
    return der.put(pkcs1).array();
  }
}
