// The iCE40's single-port RAM, always powered. A write leaves its output undefined: here, noise.
module SB_SPRAM256KA (
    input CLOCK, CHIPSELECT, WREN, STANDBY, SLEEP, POWEROFF,
    input [13:0] ADDRESS,
    input [3:0] MASKWREN,
    input [15:0] DATAIN,
    output reg [15:0] DATAOUT
);
  // Cells are stored scrambled, so that what was never written does not read as zero.
  reg [15:0] cells[0:16383];
  wire [15:0] noise = {ADDRESS[6:0], ADDRESS[8:0]} ^ 16'hA5C3;
  wire [15:0] held = cells[ADDRESS] ^ noise;
  wire [15:0] mask = {{4{MASKWREN[3]}}, {4{MASKWREN[2]}}, {4{MASKWREN[1]}}, {4{MASKWREN[0]}}};

  always @(posedge CLOCK)
    if (CHIPSELECT && POWEROFF && !SLEEP && !STANDBY) begin
      if (WREN) cells[ADDRESS] <= (DATAIN & mask | held & ~mask) ^ noise;
      DATAOUT <= WREN ? noise : held;
    end
endmodule
