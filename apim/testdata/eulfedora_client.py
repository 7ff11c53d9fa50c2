"""Works on objects with eulfedora, through Fedora's REST API."""
import io
import sys

from eulfedora.models import DigitalObject, FileDatastream
from eulfedora.rdfns import relsext
from eulfedora.server import Repository
from eulfedora.util import ChecksumMismatch, PermissionDenied

base, user, password, namespace, managed = sys.argv[1:]
repo = Repository(base + "/", user, password)
repo.default_pidspace = namespace


class Film(DigitalObject):
    CONTENT_MODELS = ["info:fedora/example:Film"]
    video = FileDatastream("VIDEO", "Video", defaults={"mimetype": "video/mp4", "versionable": True})


collection = repo.get_object(type=DigitalObject)
collection.label = "Collection"
collection.save()

film = repo.get_object(type=Film)
film.label = film.dc.content.title = "Café"
film.video.content = io.BytesIO(b"\x00\x00first")
film.rels_ext.content.add((film.uriref, relsext.isMemberOf, collection.uriref))
film.save("ingest")

film = repo.get_object(film.pid, type=Film)
assert film.exists and film.label == "Café" and film.dc.content.title == "Café"
assert film.has_requisite_content_models
assert b"".join(film.video.get_chunked_content()) == b"\x00\x00first"
film.video.content = io.BytesIO(b"\x00\x00second")
film.dc.content.description = "changed"
film.save("update")

film = repo.get_object(film.pid, type=Film)
assert b"".join(film.video.get_chunked_content()) == b"\x00\x00second"
assert film.dc.content.description == "changed"
assert len(film.video.history().versions) == 2 and film.video.validate_checksum()
assert [record.user for record in film.audit_trail.records][-1] == user
assert repo.api.setDatastreamVersionable(film.pid, "VIDEO", False)
assert repo.api.getDatastreamDissemination(film.pid, "VIDEO", rqst_headers={"Range": "bytes=2-4"}).content == b"sec"
assert film.add_relationship("urn:x#note", "text")

assert {o.pid for o in repo.find_objects(pid__contains=namespace + ":*", chunksize=1)} == {collection.pid, film.pid}
members = repo.risearch.sparql_query("select ?s where {?s <%s> <%s>}" % (relsext.isMemberOf, collection.uri), flush=True)
assert [row["s"] for row in members] == [film.uri]
assert list(repo.risearch.get_subjects(relsext.isMemberOf, collection.uriref)) == [film.uri]

try:
    repo.api.addDatastream(film.pid, "BAD", "Bad", "text/plain", controlGroup="M", content=b"a", checksumType="MD5", checksum="0" * 32)
    sys.exit("a wrong checksum was taken")
except ChecksumMismatch:
    pass
try:
    repo.api.modifyObject(managed, "label", "owner", "A")
    sys.exit("a managed object was changed")
except PermissionDenied:
    pass

assert film.pid.encode() in repo.api.export(film.pid, context="archive").content
assert repo.api.modifyObject(film.pid, "Gone", user, "D").status_code == 200
print("done")
