package dev.tidbspark.kv;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.PrivateKey;
import java.security.Signature;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Reads PEM files, including the older key forms that TiUP and cfssl write and the JDK cannot read.
 */
public final class Pem {
  private static final Pattern PRIVATE_KEY =
      Pattern.compile("-----BEGIN (RSA |EC )?PRIVATE KEY-----([A-Za-z0-9+/=\\s]+)-----END");
  private static final int SEQUENCE = 0x30;
  private static final int OCTET_STRING = 0x04;
  private static final byte[] VERSION_ZERO = {0x02, 0x01, 0x00};

  private Pem() {}

  public static List<X509Certificate> certificates(byte[] file) throws GeneralSecurityException {
    List<X509Certificate> certificates =
        CertificateFactory.getInstance("X.509")
            .generateCertificates(new ByteArrayInputStream(withoutKeys(file)))
            .stream()
            .map(X509Certificate.class::cast)
            .toList();
    if (certificates.isEmpty()) {
      throw new GeneralSecurityException("it holds no certificate");
    }
    return certificates;
  }

  public static PrivateKey privateKey(byte[] file, X509Certificate certificate)
      throws GeneralSecurityException {
    Matcher block = PRIVATE_KEY.matcher(new String(file, UTF_8));
    if (!block.find()) {
      throw new GeneralSecurityException("it holds no unencrypted private key in PEM form");
    }
    byte[] der = Base64.getMimeDecoder().decode(block.group(2));
    if (block.group(1) != null) {
      // PKCS#8 is the older form behind the same algorithm identifier that the public key has.
      der = element(SEQUENCE, VERSION_ZERO, algorithm(certificate), element(OCTET_STRING, der));
    }
    PrivateKey key =
        KeyFactory.getInstance(certificate.getPublicKey().getAlgorithm())
            .generatePrivate(new PKCS8EncodedKeySpec(der));
    requirePair(key, certificate);
    return key;
  }

  /** One file may hold a certificate and its key, and the JDK would take the key for another. */
  private static byte[] withoutKeys(byte[] file) {
    return new String(file, ISO_8859_1)
        .replaceAll("(?s)-----BEGIN [A-Z ]*(KEY|PARAMETERS)-----.*?-----END [A-Z ]+-----\\s*", "")
        .getBytes(ISO_8859_1);
  }

  /** A reload can fall between the replacement of the one file and of the other. */
  private static void requirePair(PrivateKey key, X509Certificate certificate)
      throws GeneralSecurityException {
    Signature signature =
        Signature.getInstance(
            switch (key.getAlgorithm()) {
              case "RSA" -> "SHA256withRSA";
              case "EC" -> "SHA256withECDSA";
              default -> key.getAlgorithm();
            });
    signature.initSign(key);
    byte[] signed = signature.sign();
    signature.initVerify(certificate.getPublicKey());
    if (!signature.verify(signed)) {
      throw new GeneralSecurityException("the private key does not belong to the certificate");
    }
  }

  /** The first element of the public key's DER sequence. */
  private static byte[] algorithm(X509Certificate certificate) {
    byte[] der = certificate.getPublicKey().getEncoded();
    int start = der[1] < 0 ? 2 + (der[1] & 0x7F) : 2;
    return Arrays.copyOfRange(der, start, start + 2 + (der[start + 1] & 0xFF));
  }

  private static byte[] element(int tag, byte[]... parts) {
    int length = Arrays.stream(parts).mapToInt(part -> part.length).sum();
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    out.write(tag);
    if (length > 0xFF) {
      out.write(0x82);
      out.write(length >> 8);
    } else if (length > 0x7F) {
      out.write(0x81);
    }
    out.write(length);
    Arrays.stream(parts).forEach(out::writeBytes);
    return out.toByteArray();
  }
}
