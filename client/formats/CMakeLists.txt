barrow_library(formats
  SOURCES archive.cc cells.cc column_type.cc csv_rows.cc embeddings.cc encoding.cc input.cc json_reader.cc json_record.cc
          json_writer.cc npy.cc npz_reader.cc reading.cc record_reader.cc table_reader.cc
  DEPS barrow_base barrow_proto absl::time simdjson::simdjson LibArchive::LibArchive ZLIB::ZLIB ICU::uc
       PkgConfig::RE2)
