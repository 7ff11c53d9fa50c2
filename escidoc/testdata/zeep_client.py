"""Makes the calls that arrive on standard input, one JSON object a line, with
zeep and from the WSDL alone, and prints each outcome as a line of JSON."""

import functools
import json
import sys

import zeep
from zeep.wsse.username import UsernameToken

XSI_TYPE = "{http://www.w3.org/2001/XMLSchema-instance}type"


@functools.cache
def client_of(wsdl):
    return zeep.Client(wsdl)


def argument(value):
    if not isinstance(value, dict):
        return value
    string = functools.partial(zeep.xsd.AnyObject, zeep.xsd.String())
    return {"item": [{"key": string(k), "value": string(v[0])} for k, v in value.items()]}


def outcome(call):
    client = client_of(call["WSDL"])
    client.wsse = UsernameToken(call["User"], call["Password"]) if call["User"] else None
    try:
        result = client.service[call["Operation"]](*map(argument, call["Arguments"]))
    except zeep.exceptions.Fault as fault:
        bean = fault.detail.find("fault")
        prefix, name = bean.get(XSI_TYPE).split(":")
        # This fails unless the WSDL declares the type, with these fields.
        declared = client.get_type("{%s}%s" % (bean.nsmap[prefix], name))
        fields = declared.parse_xmlelement(bean, client.wsdl.types)
        return {"Status": fields.httpStatusCode, "Exception": name, "Body": fields.httpStatusMsg}
    return {"Status": 204} if result is None else {"Status": 200, "Body": result}


for line in sys.stdin:
    print(json.dumps(outcome(json.loads(line))), flush=True)
