package dev.weir.internal;

import java.net.Proxy;
import java.net.SocketAddress;

/** A proxy whose URL had a {@code user:password@}. */
public final class ProxyWithLogin extends Proxy {
  public final String login;

  public ProxyWithLogin(SocketAddress address, String login) {
    super(Proxy.Type.HTTP, address);
    this.login = login;
  }
}
