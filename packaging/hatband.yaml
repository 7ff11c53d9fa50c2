# Hatband's settings. An upgrade keeps what you change here.
# All of them are in "hatband serve --help" and /usr/share/doc/hatband/docs/reference/configuration.md.

fedora-url: http://localhost:8080/fedora
fedora-user: fedoraAdmin
fedora-password-file: /etc/hatband/fedora-password

listen: 127.0.0.1:8090
#base-url: https://repository.example.org

# The service can write only here and in /var/log/hatband.
data-dir: /var/lib/hatband
#audit-log: /var/log/hatband/audit.log

# With a postgres:// URL in this file, several instances share their state.
#database-url-file: /etc/hatband/database-url
