<?xml version="1.0" encoding="UTF-8"?>
<!-- The installer's settings, but with one HTTP connector: no shutdown port and no
     AJP. All instances share this Tomcat, so it writes only to the folders that the
     properties name, and does not watch its own for changes. -->
<Server port="-1">
  <Listener className="org.apache.catalina.core.JasperListener"/>
  <Service name="Catalina">
    <Connector protocol="HTTP/1.1" address="${hatband.address}" port="${hatband.port}"
               URIEncoding="UTF-8" connectionTimeout="20000" acceptCount="100" maxThreads="150" minSpareThreads="25"/>
    <Engine name="Catalina" defaultHost="localhost">
      <!-- Tomcat saves its sessions in workDir, and restores them at its next start. -->
      <Host name="localhost" appBase="webapps" workDir="${fedora.home}/work"
            createDirs="false" autoDeploy="false" deployOnStartup="${hatband.deployed}"/>
    </Engine>
  </Service>
</Server>
