add_library(matchd_net STATIC
  capacity.c connection.c conversation.c endpoint.c framing.c inbox.c link.c listener.c outbox.c tls.c
  transport.c)
target_link_libraries(matchd_net PUBLIC matchd_base OpenSSL::SSL PRIVATE PkgConfig::SYSTEMD)
