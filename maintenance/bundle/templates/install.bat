@echo off
rem Installs ecogmon @VERSION@ for this user, from this folder alone.
rem No path is used inside brackets, because a bracket in the path would end them.
setlocal DisableDelayedExpansion
title Install ecogmon
set "HERE=%~dp0"
set "STATUS=1"
rem Or else the newer py.exe would try to download the Python that is asked for.
set "PYTHON_MANAGER_AUTOMATIC_INSTALL=false"
if not exist "%HERE%installer.pyz" goto incomplete
if not exist "%HERE%check_python.py" goto incomplete

call :find_python
if defined FOUND goto install

set "SETUP="
pushd "%HERE%"
for %%F in (python-@PYTHON@.*-amd64.exe) do set "SETUP=%%F"
popd
if not defined SETUP goto no_python
echo Python @PYTHON@ is needed first. Installing it, for this user only.
start "" /wait "%HERE%%SETUP%" /passive InstallAllUsers=0 Include_launcher=0 Include_test=0 AssociateFiles=0 Shortcuts=0
call :find_python
if defined FOUND goto install
echo ecogmon was NOT installed, because Python's installer did not finish.
echo Double-click that installer in this folder to see why, and then try again.
goto end

:install
"%FOUND%" %FOUND_OPTION% -I "%HERE%installer.pyz"
set "STATUS=%ERRORLEVEL%"
goto end

:incomplete
echo ecogmon was NOT installed. This file needs the rest of its folder: copy or unzip all of it.
goto end

:no_python
echo ecogmon was NOT installed. It needs 64-bit Python @PYTHON@, which this computer does not have.
python.exe -I "%HERE%check_python.py" 2>nul
echo On a computer with internet, get the "Windows installer (64-bit)" of Python @PYTHON@
echo from python.org. Put it in this folder, and double-click this file again.

:end
echo.
pause
exit /b %STATUS%

:find_python
set "FOUND="
set "FOUND_OPTION="
set "CANDIDATE=%ECOGMON_PYTHON%"
if defined CANDIDATE call :try
set "CANDIDATE=%LOCALAPPDATA%\Programs\Python\Python@PYTHON_DIGITS@\python.exe"
call :try
set "CANDIDATE=%ProgramFiles%\Python@PYTHON_DIGITS@\python.exe"
call :try
set "CANDIDATE=python.exe"
call :try
if defined FOUND exit /b
set "CANDIDATE=py.exe"
set "FOUND_OPTION=-@PYTHON@"
call :try
exit /b

:try
if defined FOUND exit /b
"%CANDIDATE%" %FOUND_OPTION% -I "%HERE%check_python.py" >nul 2>nul
if "%ERRORLEVEL%"=="0" set "FOUND=%CANDIDATE%"
exit /b
