package dev.tidbspark.embedded.rpc;

import io.grpc.ServerCredentials;
import io.grpc.TlsServerCredentials;
import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * PEM files for the servers, read again each time a server starts.
 *
 * @param key in PKCS #8
 * @param clientCa if given, clients must show a certificate that it signed
 */
public record ServerTls(Path certificateChain, Path key, @Nullable Path clientCa) {
  ServerCredentials credentials() throws IOException {
    TlsServerCredentials.Builder tls =
        TlsServerCredentials.newBuilder().keyManager(certificateChain.toFile(), key.toFile());
    if (clientCa != null) {
      tls.trustManager(clientCa.toFile()).clientAuth(TlsServerCredentials.ClientAuth.REQUIRE);
    }
    return tls.build();
  }
}
