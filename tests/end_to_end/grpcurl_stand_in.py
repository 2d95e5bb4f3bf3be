"""Does what `grpcurl -plaintext -d JSON ADDRESS SERVICE/METHOD` does, through the server's reflection."""

import argparse

import grpc
from google.protobuf import descriptor_pool, json_format, message_factory
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

parser = argparse.ArgumentParser()
parser.add_argument("-plaintext", action="store_true", required=True)
parser.add_argument("-d", dest="request")
parser.add_argument("address")
parser.add_argument("method")
arguments = parser.parse_args()

with grpc.insecure_channel(arguments.address, [("grpc.enable_http_proxy", 0)]) as channel:
    pool = descriptor_pool.DescriptorPool(ProtoReflectionDescriptorDatabase(channel))
    service, name = arguments.method.split("/")
    method = pool.FindServiceByName(service).methods_by_name[name]
    request = json_format.Parse(arguments.request, message_factory.GetMessageClass(method.input_type)())
    # On the wire, a single message is a stream of one.
    for reply in channel.stream_stream("/" + arguments.method)(iter([request.SerializeToString()])):
        print(
            json_format.MessageToJson(message_factory.GetMessageClass(method.output_type).FromString(reply))
        )
