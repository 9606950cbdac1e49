CAPI=2:
name: "::$name:$version"
description: A character recogniser from cellproj

filesets:
  rtl:
    file_type: verilogSource
    files: ["$verilog"]
  bench:
    file_type: verilogSource
    files: ["$bench"]

targets:
  default:
    filesets: [rtl]
    toplevel: "$name"
  lint:
    filesets: [rtl]
    toplevel: "$name"
    flow: lint
    flow_options:
      tool: verilator
      # Yosys writes implicit widths, empty wires, cases without a default, and buses that feed themselves.
      verilator_options: [-Wno-WIDTH, -Wno-ASCRANGE, -Wno-CASEINCOMPLETE, -Wno-CASEOVERLAP, -Wno-UNOPTFLAT]
  sim:
    filesets: [rtl, bench]
    toplevel: "${name}_bench"
    flow: sim
    flow_options:
      tool: icarus
      iverilog_options: [-g2005]
