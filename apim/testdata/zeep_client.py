"""Calls every method of API-M and API-A with zeep, as the served WSDL describes them."""
import sys

import requests
import zeep

base, user, password, pid, link = sys.argv[1:]
FOXML = "info:fedora/fedora-system:FOXML-1.1"
session = requests.Session()
session.auth = user, password


class Service:
    def __init__(self, wsdl):
        client = zeep.Client(base + wsdl, transport=zeep.Transport(session=session))
        self.service = client.service
        assert self.service._binding_options["address"].startswith(base + "/services/")
        self.uncalled = set(self.service._operations)

    def __getattr__(self, name):
        self.uncalled.discard(name)
        unused = [None] * (len(self.service._binding.get(name).input.body.type.elements))
        return lambda *args: self.service[name](*(zeep.xsd.SkipValue if a is None else a for a in [*args, *unused[len(args):]]))


def drive(m, a):
    document = f"""<digitalObject xmlns="info:fedora/fedora-system:def/foxml#" VERSION="1.1" PID="{pid}">
      <objectProperties><property NAME="info:fedora/fedora-system:def/model#state" VALUE="A"/></objectProperties>
      <datastream ID="X" CONTROL_GROUP="X"><datastreamVersion ID="X.0" MIMETYPE="text/xml">
        <xmlContent><first xmlns=""/></xmlContent></datastreamVersion></datastream></digitalObject>"""
    assert m.ingest(document.encode(), FOXML, "in") == pid
    assert len(m.getNextPID(2, pid.split(":")[0] + "-next")) == 2
    m.modifyObject(pid, "A", "Café ☕", "ada", "label")
    assert a.getObjectProfile(pid).objLabel == "Café ☕"

    ids = {"item": ["one", "two"]}
    assert m.addDatastream(pid, "M", ids, "File", True, "text/plain", None, link, "M", "A", "MD5", None, "add") == "M"
    assert m.getDatastream(pid, "M").altIDs.item == ["one", "two"]
    assert m.compareDatastreamChecksum(pid, "M") == m.getDatastream(pid, "M").checksum
    assert a.getDatastreamDissemination(pid, "M").stream == b"linked"
    upload = session.post(base + "/upload", files={"file": b"\x00uploaded"}).text
    m.modifyDatastreamByReference(pid, "M", None, None, None, None, upload, None, None, "again", False)
    assert a.getDatastreamDissemination(pid, "M").stream == b"\x00uploaded"
    m.modifyDatastreamByValue(pid, "X", None, None, None, None, "<second>é</second>".encode(), None, None, "value", False)
    assert "<second>é".encode() in a.getDatastreamDissemination(pid, "X").stream
    assert len(m.getDatastreamHistory(pid, "X")) == 2
    m.setDatastreamVersionable(pid, "X", False, "off")
    m.setDatastreamState(pid, "X", "I", "hide")
    assert [(d.ID, d.versionable) for d in m.getDatastreams(pid, None, "I")] == [("X", False)]

    assert m.addRelationship("info:fedora/" + pid, "urn:x#p", "a <value>", True, None)
    assert [r.object for r in m.getRelationships(pid, "urn:x#p")] == ["a <value>"]
    assert m.purgeRelationship(pid, "urn:x#p", "a <value>", True, None)
    assert m.validate(pid).pid == pid
    assert b"<second>" in m.getObjectXML(pid)
    assert (base + "/get/" + pid + "/M/").encode() in m.export(pid, FOXML, "public")

    assert a.describeRepository().repositoryBaseURL == base
    assert {d.ID for d in a.listDatastreams(pid)} >= {"DC", "M"}
    assert "viewDublinCore" in [method.methodName for method in a.listMethods(pid)]
    assert pid.encode() in a.getDissemination(pid, "fedora-system:3", "viewDublinCore", {"parameter": []}).stream
    assert len(a.getObjectHistory(pid)) > 2
    first = a.findObjects({"item": ["pid"]}, 1, {"terms": "fedora-system:*"})
    second = a.resumeFindObjects(first.listSession.token)
    assert first.resultList.objectFields[0].pid != second.resultList.objectFields[0].pid

    assert len(m.purgeDatastream(pid, "M", None, None, "purge", False)) == 2
    m.purgeObject(pid, "purge", False)
    try:
        m.getObjectXML(pid)
        sys.exit("a purged object was found")
    except zeep.exceptions.Fault as fault:
        assert "not found" in fault.message
    assert not m.uncalled and not a.uncalled, m.uncalled | a.uncalled
    print(len(m.service._operations), "and", len(a.service._operations), "methods")


drive(Service("/wsdl?api=API-M"), Service("/wsdl?api=API-A"))
drive(Service("/services/managementMTOM?wsdl"), Service("/services/accessMTOM?wsdl"))
