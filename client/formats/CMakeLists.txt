pkg_check_modules(DOCUMENTS REQUIRED IMPORTED_TARGET GLOBAL gumbo libcmark-gfm libxml-2.0 yaml-0.1)

barrow_library(formats
  SOURCES archive.cc archive_walk.cc binary_vectors.cc cells.cc column_type.cc csv_rows.cc embeddings.cc
          encoding.cc field_census.cc file_format.cc gzip.cc input.cc json_reader.cc json_record.cc json_sections.cc
          json_surrogates.cc json_values.cc json_writer.cc mongo_json.cc npy.cc npz_reader.cc reading.cc
          record_reader.cc table_header.cc table_reader.cc table_rows.cc temporary_copy.cc text_reader.cc
          text_vectors.cc child_process.cc document_builder.cc documents.cc docx.cc html.cc html_tree.cc markdown.cc pdf.cc
          json_results.cc json_summaries.cc load_report.cc repeated_ids.cc
  DEPS barrow_base barrow_proto absl::time simdjson::simdjson LibArchive::LibArchive ZLIB::ZLIB ICU::uc
       PkgConfig::RE2 Eigen3::Eigen PkgConfig::DOCUMENTS)
