// Sends $name a frame, and compares its answer with that of cellproj's CPU path.
module ${name}_bench;
  reg clk = 0, rst = 1, ask = 0, we = 0;
  reg [5:0] address = 0;
  reg [31:0] word = 0, answer = 0;
  wire [31:0] data;
  wire taken, done, irq;
  always #5 clk = ~clk;

$instance

  task access(input write, input [5:0] at, input [31:0] value);
    begin
      @(posedge clk) {ask, we, address, word} <= {1'b1, write, at, value};
      @(negedge clk) while (!taken) @(negedge clk);
      if (done) answer = data;
      @(posedge clk) ask <= 0;
      @(negedge clk) if (done) answer = data;
    end
  endtask

  task check(input [5:0] at, input [31:0] wanted);
    begin
      access(0, at, 0);
      if (answer !== wanted) $$fatal(1, "FAIL: register %h is %h, not %h", at, answer, wanted);
    end
  endtask

  initial begin
    repeat (4) @(posedge clk);
    rst <= 0;
$writes
    wait (irq === 1'b1);
$checks
    $$display("PASS");
    $$finish;
  end

  initial begin
    repeat ($patience) @(posedge clk);
    $$fatal(1, "FAIL: no result");
  end
endmodule
