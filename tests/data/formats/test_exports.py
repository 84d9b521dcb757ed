"""Files in the shapes that real apps and loggers write. The samples in them are synthetic."""

import json
import zipfile

import numpy as np
import pytest

from fallcore.base.errors import InputError
from fallcore.data import ReadOptions, read_recording
from support.forms import G, assert_is_the_motion, motion, read, stream, text

XYZ = "{x:.4f},{y:.4f},{z:.4f}"
SI = "{X:.4f},{Y:.4f},{Z:.4f}"
LINEAR = "{Lx:.4f},{Ly:.4f},{Lz:.4f}"
TURNS = "{gx:.3f},{gy:.3f},{gz:.3f}"
RADIANS = "{Gx:.5f},{Gy:.5f},{Gz:.5f}"
ISO = "{when:%Y-%m-%dT%H:%M:%S}.{milli:03}"


def axes(pattern, letters="xyz"):
    return ",".join(pattern.format(letter) for letter in letters)


def tabs(line):
    return line.replace(",", "\t")


ACTIGRAPH = """\
--------- Data File Created By ActiGraph GT9X date format M/d/yyyy at 50 Hz  Filter Normal ---------
Serial Number: ABC0000000001
Start Time 23:59:55
Start Date 2/1/2024
Epoch Period (hh:mm:ss) 00:00:00
Current Battery Voltage: 4.02     Mode = 12
--------------------------------------------------"""

EXPORTS = {
    "phyphox": (
        '"Time (s)",' + axes('"Acceleration {} (m/s^2)"') + ',"Absolute acceleration (m/s^2)"',
        "{t:.9E},{X:.9E},{Y:.9E},{Z:.9E},{size:.9E}",
    ),
    "phyphox in German": ("Zeit (s)," + axes("Beschleunigung {} (m/s²)"), "{t}," + SI),
    "phyphox in Chinese": ("时间 (s)," + axes("加速度{} (m/s²)"), "{t}," + SI),
    "Sensor Logger": ("time,seconds_elapsed,z,y,x", "{unix_ms}000000,{t},{Z},{Y},{X}"),
    "Sensor Logger on iOS": ("time,z,y,x", "{unix_ms}000000,{z},{y},{x}"),
    "Sensor Logger, combined": (
        "time," + axes("accelerometer_{}") + "," + axes("totalAcceleration_{}", "zyx"),
        "{unix_ms}000000," + LINEAR + ",{Z},{Y},{X}",
    ),
    "Sensor Logger, combined on iOS": (
        "time," + axes("accelerometer_{}") + "," + axes("gravity_{}"),
        "{unix_ms}000000," + LINEAR + ",{Dx},{Dy},{Dz}",
    ),
    "Sensor Logger, rounded by a spreadsheet": (
        "time,seconds_elapsed,z,y,x",
        "1.70683E+18,{t},{Z},{Y},{X}",
    ),
    "Physics Toolbox": ("\ntime,gFx,gFy,gFz,TgF", "{t:.3f}," + XYZ + ",{size:.3f}"),
    "Physics Toolbox, all sensors": (
        "time,ax,ay,az,gFx,gFy,gFz,wx,wy,wz,Gain,",
        "{t:.3f}," + LINEAR + "," + XYZ + "," + RADIANS + ",−∞,",
    ),
    "Physics Toolbox, clock": ("time,gFx,gFy,gFz", "{when:%H:%M:%S}:{milli:03}," + XYZ),
    "Physics Toolbox, padded clock": ("time,gFx,gFy,gFz", "{when:%H:%M:%S}:{milli:04}," + XYZ),
    "Physics Toolbox on iOS": (
        "time,gFx,gFy,gFz,gFTotal",
        "{when:%Y-%m-%d %H:%M:%S}.{milli:03}0," + XYZ + ",{size}",
    ),
    "MetaWear": (
        "epoch (ms),time (01:00),elapsed (s)," + axes("{}-axis (g)"),
        "{unix_ms}," + ISO + ",{t:.3f}," + XYZ,
    ),
    "MetaWear, dotted clock": (
        "timestamp (-0700)," + axes("{}-axis (g)"),
        "{when:%Y-%m-%dT%H.%M.%S}.{milli:03}," + XYZ,
    ),
    "MATLAB Mobile": ("timestamp,X,Y,Z", "{unix_ms}," + SI),
    "MATLAB timetable": ("Timestamp,X,Y,Z", "{when:%d-%b-%Y %H:%M:%S}.{milli:03}," + SI),
    "MATLAB duration": ("Time,X,Y,Z", "{t} sec," + SI),
    "Edge Impulse": ("timestamp,accX,accY,accZ", "{ms}," + SI),
    "ActiGraph": (ACTIGRAPH + "\n" + axes("Accelerometer {}", "XYZ"), XYZ),
    "ActiGraph, no header": (ACTIGRAPH, XYZ),
    "ActiGraph, numbered axes": (ACTIGRAPH + "\nAxis1,Axis2,Axis3", XYZ),
    "ActiGraph, stamped": (
        ACTIGRAPH + "\nTimestamp," + axes("Accelerometer {}", "XYZ"),
        "{when.month}/{when.day}/{when:%Y %H:%M:%S}.{milli:03}," + XYZ,
    ),
    "ActiGraph, stamps rounded by a spreadsheet": (
        ACTIGRAPH + "\nTimestamp," + axes("Accelerometer {}", "XYZ"),
        "{when:%m/%d/%Y %H:%M}," + XYZ,
    ),
    "Axivity": ("", "{unix:.4f}," + XYZ),
    "Axivity, dates": ("", "{when:%Y-%m-%d %H:%M:%S}.{milli:03}," + XYZ),
    "Axivity, Excel's days": ("", "{days:.12f}," + XYZ),
    "Axivity, MATLAB's days": ("", "{datenum:.12f}," + XYZ),
    "Axivity, six axes": ("", "{t:.4f}," + XYZ + "," + TURNS),
    "Axivity, header": ("Time," + axes(" Accel-{} (g)", "XYZ"), ISO + "," + XYZ),
    "x-IMU3": (
        "Timestamp (us)," + axes("Gyroscope {} (deg/s)") + "," + axes("Accelerometer {} (g)"),
        "{ms}000," + TURNS + "," + XYZ,
    ),
    "NGIMU": (
        "Time (s)," + axes("Magnetometer {} (G)") + "," + axes("Accelerometer {} (g)"),
        "{t},0.3,0.5,0.8," + XYZ,
    ),
    "GENEActiv": (
        "Device Type,GENEActiv\nMeasurement Frequency,50.0 Hz\n" + "Units,g\n\n" * 48,
        "{when:%Y-%m-%d %H:%M:%S}:{milli:03}," + XYZ + ",0,0,25.5",
    ),
    "SensorLog": (
        "loggingTime(txt),loggingSample(N),accelerometerTimestamp_sinceReboot(s),"
        + axes("motionUserAcceleration{}(G)", "XYZ")
        + ","
        + axes("accelerometerAcceleration{}(G)", "XYZ"),
        "{when:%Y-%m-%d %H:%M:%S}.000 +0100,{n},{t},{lx},{ly},{lz}," + XYZ,
    ),
    "Core Motion": (
        ",t," + axes("gravity.{}") + "," + axes("userAcceleration.{}"),
        "{n},{t},{dx},{dy},{dz},{lx},{ly},{lz}",
    ),
    "AndroSensor": (
        "sep=,\n" + axes("ACCELEROMETER {} (m/s²)", "XYZ") + ",YYYY-MO-DD HH-MI-SS_SSS",
        SI + ",{when:%Y-%m-%d %H-%M-%S}_{milli:03}",
    ),
    "Polar": (
        "Phone timestamp;sensor timestamp [ns];X [mg];Y [mg];Z [mg]",
        ISO + ";{unix_ms}000000;{mx};{my};{mz}",
    ),
    "WitMotion": (
        tabs("time,DeviceName," + axes("Acc{}(g)", "XYZ") + "," + axes("As{}(°/s)", "XYZ")),
        tabs(
            "{when.year}-{when.month}-{when.day} {when:%H:%M:%S}.{milli},WT9(00:0C),"
            + XYZ
            + ","
            + TURNS
        ),
    ),
    "Xsens": (
        "// Update Rate: 50.0Hz\nPacketCounter,SampleTimeFine,"
        + axes("FreeAcc_{}")
        + ","
        + axes("Acc_{}"),
        "{n},," + LINEAR + "," + SI,
    ),
    "Shimmer": (
        '"sep=\t"\n'
        + tabs(
            "S_Timestamp_Unix_CAL," + axes("S_Accel_LN_{}_CAL") + ",\nms" + ",m/(s^2)" * 3 + ","
        ),
        tabs("{unix_ms:.12E}," + SI + ","),
    ),
    "OpenLog": (
        "rtcDate,rtcTime,aX,aY,aZ,output_Hz,",
        "{when:%m/%d/%Y,%H:%M:%S}.{centi:02},{mx},{my},{mz},50.00,",
    ),
    "ROS": (
        "%time," + axes("field.angular_velocity.{}") + "," + axes("field.linear_acceleration.{}"),
        "{unix_ms}000000," + RADIANS + "," + SI,
    ),
    "EuRoC": (
        "#timestamp [ns]," + axes("w_RS_S_{} [rad s^-1]") + "," + axes("a_RS_S_{} [m s^-2]"),
        "{unix_ms}000000," + RADIANS + "," + SI,
    ),
    "WISDM": ("", "33,Walking,{unix_ms}000," + SI + ";"),
    "UR Fall": ("", "{ms},{size:.6f}," + XYZ),
    "R": ('"time","x","y","z"', '"{n}",{t},' + XYZ),
    "R, with no time": ('# fs = 50\n"x","y","z"', '"{n}",' + XYZ),
    "NumPy": ("# t ax ay az", "{t:.18e} {x:.18e} {y:.18e} {z:.18e}"),
    "pandas durations": ("time,x,y,z", "0 days 00:00:{t:09.6f}," + XYZ),
    "aligned": (
        "  Time (s)   Acc X (g)   Acc Y (g)   Acc Z (g)",
        "{t:10.3f}{x:12.4f}{y:12.4f}{z:12.4f}",
    ),
    "spaces, with a date": ("time x y z", "{when:%Y-%m-%d %H:%M:%S.%f} {x} {y} {z}"),
    "Markdown": ("| time | x | y | z |\n|---|---|---|---|", "| {t} | {x} | {y} | {z} |"),
    "groups above axes": (
        ",Gyroscope,,,Accelerometer,,\nTime,X,Y,Z,X,Y,Z",
        "{t}," + TURNS + "," + XYZ,
    ),
    "one cell for each line": ('"time,x,y,z"', '"{t},' + XYZ + '"'),
    "a sensor on each row": (
        "timestamp,sensor,x,y,z",
        "{ms},GYRO," + RADIANS + "\n{ms},ACC," + SI + "\n{ms},MAG,20,30,-9",
    ),
    "a sensor on each row, in its own columns": (
        "time,ax,ay,az,gx,gy,gz",
        "{t}," + SI + ",,,\n{t},,,," + RADIANS,
    ),
    "Arduino": ("millis,aX,aY,aZ,gX,gY,gZ", "{ms}," + XYZ + "," + TURNS),
    "Arduino, rate in the banner": (
        "Started\nAccelerometer sample rate = 50.00 Hz\nGyroscope sample rate = 119.00 Hz\n\n"
        "Acceleration in g's\nX\tY\tZ",
        tabs(XYZ),
    ),
    "Arduino, doubled tabs": ("ms\tX\tY\tZ", "{ms}\t\t{x}\t\t{y}\t\t{z}"),
    "Arduino, serial monitor": ("23:59:54.000 -> aX,aY,aZ", "{when:%H:%M:%S}.{milli:03} -> " + XYZ),
    "Arduino, labels": ("Ready", "t: {ms}  X: {X:.3f}  Y: {Y:.3f}  Z: {Z:.3f}  m/s^2"),
    "Arduino, plotter": (
        "",
        "millis:{ms},gx:{gx:.2f},gy:{gy:.2f},gz:{gz:.2f},ax:{x},ay:{y},az:{z}",
    ),
    "Arduino, a line for each sensor": (
        "Sample rate: 50 Hz",
        "Acceleration X: {X:.3f}, Y: {Y:.3f}, Z: {Z:.3f} m/s^2\n"
        "Rotation X: {Gx:.2f}, Y: {Gy:.2f}, Z: {Gz:.2f} rad/s\nTemperature: 24.1 degC\n",
    ),
    "Arduino, units after values": ("", "{ms} ms | X = {x:.3f}g | Y = {y:.3f}g | Z = {z:.3f}g"),
    "MicroPython": ("", "({ms}, {mx}, {my}, {mz})"),
    "JSON lines": ("", '{{"ts": {unix}, "accel": {{"x": {x}, "y": {y}, "z": {z}}}}}'),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_is_read_as_it_is(name, tmp_path):
    recording = read(tmp_path, text(*EXPORTS[name]))
    assert_is_the_motion(recording)
    assert recording.warnings == ()


@pytest.mark.parametrize(
    "name",
    [
        "Physics Toolbox, all sensors",
        "x-IMU3",
        "WitMotion",
        "ROS",
        "EuRoC",
        "groups above axes",
        "a sensor on each row",
        "a sensor on each row, in its own columns",
        "Arduino",
    ],
)
def test_the_gyroscope_is_read_when_asked_for(name, tmp_path):
    recording = read(tmp_path, text(*EXPORTS[name]), gyroscope=True)
    assert np.abs(recording.gyroscope - stream()[:, 3:]).max() < 1


def test_the_monitors_six_axes_are_read(tmp_path):
    head = "time_s,x_g,y_g,z_g," + axes("gyro_{}_dps")
    recording = read(tmp_path, text(head, "{t}," + XYZ + "," + TURNS), gyroscope=True)
    assert np.abs(recording.gyroscope - stream()[:, 3:]).max() < 1


def test_edge_impulse_json_is_read(tmp_path):
    sensors = [{"name": f"acc{axis}", "units": "m/s2"} for axis in "XYZ"]
    payload = {"interval_ms": 20, "sensors": sensors, "values": (motion()[:, 1:4] * G).tolist()}
    assert_is_the_motion(read(tmp_path, json.dumps({"protected": {}, "payload": payload})))


def test_a_phones_zip_yields_the_file_that_has_gravity(tmp_path):
    with zipfile.ZipFile(tmp_path / "export.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("Metadata.csv", "version,device\n3,phone\n")
        archive.writestr("Accelerometer.csv", text("time,x,y,z", "{t}," + LINEAR))
        archive.writestr("TotalAcceleration.csv", text("time,x,y,z", "{t}," + SI))
    recording = read_recording(tmp_path / "export.zip")
    assert_is_the_motion(recording)
    assert recording.summary.startswith("TotalAcceleration.csv")


@pytest.mark.parametrize(
    ("name", "given", "units", "rate"),
    [
        ("phyphox-comma", None, "m/s²", 99.7),
        ("phyphox-semicolon", None, "m/s²", 100.8),
        ("sensor-logger", None, "m/s²", 49.4),
        ("axivity", None, "g", 99.2),
        ("actigraph", None, "g", 80),
        ("x-imu", 256, "g", 256),
        ("arduino", 119, "g", 119),
    ],
)
def test_real_logs_are_read(name, given, units, rate, real_data):
    path = real_data / "logs" / f"{name}.csv"
    if given:
        with pytest.raises(InputError, match=r"rate is unknown.*--rate"):
            read_recording(path)
    recording = read_recording(path, ReadOptions(rate=given))
    assert recording.rate_hz == pytest.approx(rate, abs=0.06)
    assert f" in {units}" in recording.summary
    assert any("shorter than one" in line for line in recording.warnings) == (name == "axivity")


def test_the_real_log_without_gravity_is_refused(real_data):
    with pytest.raises(InputError, match="gravity was removed"):
        read_recording(real_data / "logs" / "phyphox-no-gravity.csv")
